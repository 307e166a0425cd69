const FRAME = /^\s*at (?:async )?(?:.*? \()?(.+):(\d+):(\d+)\)?$/;

export interface FramePosition {
  /** A path or a URL, as the stack has it. */
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

/** The position that one line of a printed stack names, or undefined if it names none. */
export function positionInFrame(frame: string): FramePosition | undefined {
  const match = FRAME.exec(frame);
  return match ? { file: match[1], line: Number(match[2]), column: Number(match[3]) } : undefined;
}
