/** A mistake that the user can mend, such as a missing file or a bad setting. The command shows it with no stack. */
export class UsageError extends Error {
  override readonly name = 'UsageError';
}
