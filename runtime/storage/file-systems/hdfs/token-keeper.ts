import { once } from 'node:events';
import { LONGEST_TIMER_MS } from '../../../common/back-off.ts';
import { messageOf } from '../../../common/errors.ts';
import { log } from '../../../common/log.ts';
import { clamp } from '../../../common/numbers.ts';
import { onThreadExit } from '../../../engine/host/thread-exit.ts';
import { answerTasks } from '../../../protocol/questions.ts';
import type { HdfsAddress } from '../../model/file-system.ts';
import { HttpClient, RemoteError } from './http.ts';
import { NameNodes, type Credentials, type Parameters } from './name-nodes.ts';
import { negotiate } from './spnego.ts';
import { identifierOf, redactTokens } from './tokens.ts';

/** How soon a token is replaced when the NameNode will not renew it, and so does not say when it expires. */
const UNRENEWABLE_USE_MS = 10 * 60_000;
const RETRY_MS = 30_000;
/** A finished program does not wait longer than this to cancel its tokens. They expire anyway. */
const CANCEL_TIMEOUT_MS = 5000;

/** A token as it is handed out. Its times are spans from that moment, since clocks differ between machines. */
export interface TokenGrant {
  /** Undefined if the cluster turns out not to be secured. */
  readonly urlForm: string | undefined;
  /** Its holder should ask again after this. */
  readonly goodForMs: number;
  /** It will not be renewed after this, so a write that was begun with it should end by then. */
  readonly keptForMs: number;
}

interface KeptToken {
  readonly urlForm: string | undefined;
  /** What to add to the NameNode's clock to get this machine's. */
  readonly clockOffsetMs: number;
  expiresAt: number;
  renewAt: number;
  replaceAt: number;
}

const keepers = new Map<string, TokenKeeper>();

/** The topic on which tasks ask the driver for a token. */
export function tokenTopic({ nameNodes, kerberos, proxyUser }: HdfsAddress): string {
  return `give a token for ${JSON.stringify([nameNodes, kerberos.principal, kerberos.keytab, proxyUser])}`;
}

/**
 * Gets one user's delegation tokens for one name service, with Kerberos. It renews each halfway to its expiry,
 * replaces it halfway through its whole life, and cancels them all when the last context stops. Only the driver and the
 * history server have one.
 */
export class TokenKeeper {
  readonly #address: HdfsAddress;
  readonly #nameNodes: NameNodes;
  readonly #stopAnswering: () => void;
  /** The tokens to cancel at the end, each with the time at which its whole life ends. */
  readonly #issued = new Map<string, number>();
  #token?: KeptToken;
  #refreshing?: Promise<KeptToken>;
  #timer?: NodeJS.Timeout;
  #isClosed = false;

  private constructor(address: HdfsAddress) {
    this.#address = address;
    this.#nameNodes = this.#connect();
    this.#stopAnswering = answerTasks(tokenTopic(address), (refused) => this.grant(refused as string | undefined));
    onThreadExit(() => this.#close());
  }

  static for(address: HdfsAddress): TokenKeeper {
    const topic = tokenTopic(address);
    if (!keepers.has(topic)) keepers.set(topic, new TokenKeeper(address));
    return keepers.get(topic)!;
  }

  /** Gives a valid token. `refused` is one that a server has just turned down. */
  async grant(refused?: string): Promise<TokenGrant> {
    if (refused !== undefined && this.#token?.urlForm === refused) this.#token = undefined;
    const token = this.#token && Date.now() < this.#token.renewAt ? this.#token : await this.#refresh();
    return { urlForm: token.urlForm, goodForMs: token.renewAt - Date.now(), keptForMs: token.replaceAt - Date.now() };
  }

  #refresh(): Promise<KeptToken> {
    this.#refreshing ??= this.#renewOrReplace().finally(() => (this.#refreshing = undefined));
    return this.#refreshing;
  }

  async #renewOrReplace(): Promise<KeptToken> {
    let token = this.#token;
    try {
      // A token that is about to be replaced is renewed too, for the writes that are still using it.
      if (token) await this.#renew(token, 0);
      if (!token || Date.now() >= token.replaceAt) {
        token = await this.#fetch();
        // Only a renewal tells when a token expires.
        await this.#renew(token, UNRENEWABLE_USE_MS);
      }
    } catch (error) {
      // The job goes on while its token lasts, even if the KDC is down or the ticket has run out.
      if (!token || Date.now() >= token.expiresAt) throw error;
      const reason = redactTokens(messageOf(error), token.urlForm);
      log.warn(`The token for ${this.#address.root} could not be renewed, and will be tried again: ${reason}.`);
      token.renewAt = Math.min(token.expiresAt, Date.now() + RETRY_MS);
      token.replaceAt = Math.max(token.replaceAt, token.renewAt);
    }
    this.#token = token;
    this.#refreshAfter(token.renewAt - Date.now());
    return token;
  }

  async #fetch(): Promise<KeptToken> {
    const answer = await this.#call<{ Token: { urlString: string } | null }>('GET', { op: 'GETDELEGATIONTOKEN' });
    const urlForm = answer?.Token?.urlString;
    const now = Date.now();
    const { issuedAt = now, diesAt = now + 2 * UNRENEWABLE_USE_MS } = (urlForm && identifierOf(urlForm)) || {};
    for (const [old, deadAt] of this.#issued) if (deadAt < now) this.#issued.delete(old);
    if (urlForm) this.#issued.set(urlForm, now + diesAt - issuedAt);
    const replaceAt = now + (diesAt - issuedAt) / 2;
    return { urlForm, clockOffsetMs: now - issuedAt, expiresAt: now, renewAt: replaceAt, replaceAt };
  }

  /** Renews a token. If the NameNode refuses, the token is used for `graceMs` more and then replaced. */
  async #renew(token: KeptToken, graceMs: number): Promise<void> {
    if (token.urlForm === undefined) return;
    try {
      const expiry = await this.#call<{ long: number }>('PUT', { op: 'RENEWDELEGATIONTOKEN', token: token.urlForm });
      token.expiresAt = expiry!.long + token.clockOffsetMs;
      token.renewAt = Math.min(token.replaceAt, (Date.now() + token.expiresAt) / 2);
    } catch (error) {
      if (!(error instanceof RemoteError)) throw error;
      token.renewAt = token.replaceAt = Math.min(token.replaceAt, Date.now() + graceMs);
    }
  }

  #refreshAfter(delayMs: number): void {
    clearTimeout(this.#timer);
    if (this.#isClosed) return;
    // The next call that needs a token meets a failure again, and reports it.
    const refresh = (): void => void this.#refresh().catch(() => undefined);
    this.#timer = setTimeout(refresh, clamp(delayMs, 0, LONGEST_TIMER_MS)).unref();
  }

  async #close(): Promise<void> {
    this.#isClosed = true;
    keepers.delete(tokenTopic(this.#address));
    this.#stopAnswering();
    clearTimeout(this.#timer);
    const signal = AbortSignal.timeout(CANCEL_TIMEOUT_MS);
    if (this.#refreshing) await Promise.race([this.#refreshing.catch(() => undefined), once(signal, 'abort')]);
    const nameNodes = this.#connect(signal);
    const cancel = (token: string): Promise<unknown> =>
      nameNodes.json({ method: 'PUT', path: '/', parameters: { op: 'CANCELDELEGATIONTOKEN', token } });
    await Promise.allSettled([...this.#issued.keys()].map(cancel));
  }

  #call<T>(method: 'GET' | 'PUT', parameters: Parameters): Promise<T | undefined> {
    return this.#nameNodes.json({ method, path: '/', parameters });
  }

  #connect(signal?: AbortSignal): NameNodes {
    const { kerberos, proxyUser } = this.#address;
    const credentials: Credentials = {
      present: async (host) => ({
        parameters: { doas: proxyUser },
        headers: { authorization: await negotiate(host, kerberos) },
      }),
      recover: () => false,
    };
    return new NameNodes(this.#address, new HttpClient(this.#address, signal), credentials, signal);
  }
}
