// Secrets are masked as events enter, so that no page, route, label or log can show one.
import type { TaskError } from '../protocol/messages.ts';
import type { Conf } from '../settings/setting.ts';
import type { StatusEvent } from './model/events.ts';
import { statusSettings } from './model/settings.ts';

export const MASK = '*********(redacted)';

const SECRET_WORD =
  'secret|passw(?:or)?d|passphrase|token|credential|authorization|(?:access|account|api|private|encryption)[._-]?key';
const SECRET_NAME = new RegExp(`${SECRET_WORD}|[._-](?:pwd|pass)$`, 'i');
/** Each finds the secret part of a text: a URL's password, or the value of something like `token=…`. */
const SECRET_PARTS = [
  /(?<=:\/\/[^\s:/@]{0,200}:)[^\s/@]{1,500}(?=@)/g,
  new RegExp(`(?<=(?:${SECRET_WORD}|\\bdelegation|\\bsig|signature|\\bpwd)=)[^\\s&;,]+`, 'gi'),
  /(?<=\bBearer )[\w.~+/=-]{8,}/g,
];
const SECRET_INSIDE_VALUE = new RegExp(`(?:${SECRET_WORD})\\w{0,40}["']?\\s{0,4}[=:]`, 'i');
/** A secret is looked for in other text only if it is this long. A value such as `true` would match unrelated words. */
const SHORTEST_SOUGHT = 6;
const LONGEST_TEXT = 16_384;
const DEEPEST_CAUSE = 8;

export class Redactor {
  readonly #extraPattern: RegExp | undefined;
  /** The secret values, longest first, since one may contain another. */
  readonly #secrets: string[];

  constructor(conf: Conf) {
    this.#extraPattern = statusSettings.redactionPattern.read(conf);
    this.#secrets = Object.entries(conf)
      .flatMap(([name, value]) => (this.#isSecretName(name) ? [value] : secretPartsOf(value)))
      .filter((secret) => secret.length >= SHORTEST_SOUGHT)
      .sort((a, b) => b.length - a.length);
  }

  /**
   * Gives the event with its secrets masked, or the same object if it holds no user's text, as with nearly every
   * task's.
   */
  redact(event: StatusEvent): StatusEvent {
    switch (event.kind) {
      case 'taskEnded':
      case 'jobEnded':
        return event.error ? { ...event, error: this.#error(event.error, DEEPEST_CAUSE) } : event;
      case 'jobStarted':
        if (event.description === undefined && event.group === undefined) return event;
        return { ...event, description: this.#optional(event.description), group: this.#optional(event.group) };
      case 'stageEnded':
      case 'executorRemoved':
        return event.reason ? { ...event, reason: this.#text(event.reason) } : event;
      case 'accumulatorsChanged':
        return { ...event, accumulators: event.accumulators.map((one) => ({ ...one, value: this.#text(one.value) })) };
      case 'applicationStarted':
        return { ...event, conf: this.#settings(event.conf) };
      default:
        return event;
    }
  }

  #isSecretName(name: string): boolean {
    return SECRET_NAME.test(name) || this.#extraPattern?.test(name) === true;
  }

  #settings(conf: Conf): Record<string, string> {
    const masked = Object.entries(conf).map(([name, value]) => {
      const isSecret = this.#isSecretName(name) || this.#extraPattern?.test(value) || SECRET_INSIDE_VALUE.test(value);
      return [name, isSecret ? MASK : this.#text(value)] as const;
    });
    return Object.fromEntries(masked);
  }

  #error(error: TaskError, causesLeft: number): TaskError {
    return {
      ...error,
      message: this.#text(error.message),
      stack: this.#optional(error.stack),
      cause: error.cause && causesLeft > 0 ? this.#error(error.cause, causesLeft - 1) : undefined,
    };
  }

  #optional(text: string | undefined): string | undefined {
    return text && this.#text(text);
  }

  #text(text: string): string {
    let masked = text;
    for (const secret of this.#secrets) masked = masked.replaceAll(secret, MASK);
    if (masked.length > LONGEST_TEXT) masked = shorten(masked);
    for (const part of SECRET_PARTS) masked = masked.replace(part, MASK);
    return masked;
  }
}

function secretPartsOf(value: string): string[] {
  return SECRET_PARTS.flatMap((part) => value.match(part) ?? []);
}

/**
 * Shortens long text to its two ends, since a stack's frames follow its message. It copies, so that the original can be
 * freed.
 */
function shorten(text: string): string {
  const half = LONGEST_TEXT / 2;
  const left = text.length - LONGEST_TEXT;
  return structuredClone(`${text.slice(0, half)} … ${left} more characters … ${text.slice(-half)}`);
}
