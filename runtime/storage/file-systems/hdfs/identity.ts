import { runningTask } from '../../../engine/host/running-task.ts';
import type { HdfsAddress } from '../../model/file-system.ts';
import { RemoteError } from './http.ts';
import type { Credentials, Proof } from './name-nodes.ts';
import { TokenKeeper, tokenTopic, type TokenGrant } from './token-keeper.ts';

interface HeldToken {
  readonly urlForm: string | undefined;
  readonly goodUntil: number;
  readonly keptUntil: number;
}

/**
 * Proves who a client is, with a user's name, a token from the settings, or tokens that come from Kerberos. The driver
 * gets Kerberos's tokens from its `TokenKeeper`, and a task asks the driver for them.
 */
export class HdfsIdentity implements Credentials {
  readonly #address: HdfsAddress;
  #usesKerberos: boolean;
  #token?: HeldToken;
  #refusedToken?: string;

  constructor(address: HdfsAddress) {
    this.#address = address;
    this.#usesKerberos = address.kerberos.isConfigured && !address.delegationToken;
  }

  get usesKerberos(): boolean {
    return this.#usesKerberos;
  }

  /** The secret that errors must not show. */
  get token(): string | undefined {
    return this.#address.delegationToken ?? this.#token?.urlForm;
  }

  /** The time by which a write that has just begun must end, since its token is not renewed after that. */
  get writeDeadline(): number {
    return this.#token?.urlForm ? this.#token.keptUntil : Infinity;
  }

  async present(): Promise<Proof> {
    const { user, proxyUser, delegationToken } = this.#address;
    const delegation = this.#usesKerberos ? await this.#kerberosToken() : delegationToken;
    return { parameters: delegation ? { delegation } : { 'user.name': user, doas: proxyUser } };
  }

  recover(error: unknown, proof: Proof): boolean {
    if (!(error instanceof RemoteError) || this.#address.delegationToken) return false;
    const shown = proof.parameters.delegation as string | undefined;
    if (shown === undefined) {
      // A NameNode that asks for Kerberos gets it, even if no setting says that the cluster is secured.
      if (error.exception === 'HTTP 401') this.#usesKerberos = true;
      return error.exception === 'HTTP 401';
    }
    if (!/InvalidToken|^HTTP 401$/.test(error.exception) && !error.message.includes('InvalidToken')) return false;
    this.#refusedToken = shown;
    this.#token = undefined;
    return true;
  }

  async #kerberosToken(): Promise<string | undefined> {
    if (!this.#token || Date.now() >= this.#token.goodUntil) {
      const askedAt = Date.now();
      const { urlForm, goodForMs, keptForMs } = await this.#requestToken();
      this.#token = { urlForm, goodUntil: askedAt + goodForMs, keptUntil: askedAt + keptForMs };
    }
    return this.#token.urlForm;
  }

  #requestToken(): Promise<TokenGrant> {
    const host = runningTask()?.host;
    if (!host) return TokenKeeper.for(this.#address).grant(this.#refusedToken);
    return host.askDriver(tokenTopic(this.#address), this.#refusedToken) as Promise<TokenGrant>;
  }
}
