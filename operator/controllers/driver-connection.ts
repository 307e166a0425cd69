import type { ClientDuplexStream } from '@grpc/grpc-js';
import { type BackOff, backOffMs } from '../../runtime/common/back-off.ts';
import { dial } from '../../runtime/rpc/channels.ts';
import type { Briefing, Report } from '../../runtime/pod/messages.ts';
import { type ControlClient, controlService } from '../../runtime/pod/service.ts';
import { type Identity, runName } from '../../runtime/rpc/identity.ts';
import type { LinkState } from '../application/decide/observation.ts';
import type { DriverLink } from '../application/decide/plan.ts';
import { Presence } from './presence.ts';

const REDIALS: BackOff = { firstMs: 30, longestMs: 2000, growth: 1.2 };
const ANSWER_DEADLINE_MS = 10_000;
const LARGEST_REPORT_BYTES = 4 * 2 ** 20;

/** The operator's end of one driver's control stream. It dials until it is closed. */
export class DriverConnection {
  state: LinkState = {};
  readonly #identity: Identity;
  readonly #onChange: () => void;
  readonly #presence: Presence;
  #link: DriverLink;
  #call: { client: ControlClient; stream: ClientDuplexStream<Briefing, Report> } | undefined;
  #timer: NodeJS.Timeout | undefined;
  #redials = 0;

  constructor(link: DriverLink, identity: Identity, onChange: () => void) {
    this.#link = link;
    this.#identity = identity;
    this.#onChange = onChange;
    this.#dial();
    this.#presence = new Presence(link.address, (silence) => this.#notePresence(silence));
  }

  update(link: DriverLink): void {
    const isNews = JSON.stringify(link.briefing) !== JSON.stringify(this.#link.briefing);
    this.#link = link;
    if (isNews) this.#call?.stream.write(link.briefing);
  }

  close(): void {
    this.#presence.close();
    this.#hangUp();
  }

  #hangUp(): void {
    const call = this.#call;
    this.#call = undefined;
    clearTimeout(this.#timer);
    call?.stream.cancel();
    call?.client.close();
  }

  #dial(): void {
    const client = dial<ControlClient>({
      service: controlService,
      address: this.#link.address,
      identity: this.#identity,
      peerName: runName(this.#link.runId),
      maxMessageBytes: LARGEST_REPORT_BYTES,
    });
    const call = { client, stream: client.Attend() };
    const broken = (error: string): void => {
      if (this.#call === call) this.#redial(error);
    };
    this.#call = call;
    this.#timer = setTimeout(() => broken('no answer'), ANSWER_DEADLINE_MS);
    call.stream.on('data', (report: Report) => this.#call === call && this.#hear(report));
    // grpc-js ends its messages with the time. That is cut off, or each retry would change the status.
    call.stream.on('error', ({ message }) => broken(message.replace(/\s*(Resolution note:|\(\d{4}-).*/s, '')));
    call.stream.on('end', () => setImmediate(broken, 'the driver hung up'));
    call.stream.write(this.#link.briefing);
  }

  #hear(report: Report): void {
    clearTimeout(this.#timer);
    this.#redials = 0;
    const ids = [...report.lost.map(({ id }) => id), ...report.released];
    const goneAt = Object.fromEntries(ids.map((id) => [id, this.state.goneAt?.[id] ?? Date.now()]));
    this.state = { report, goneAt, connectedAt: this.state.connectedAt ?? Date.now() };
    this.#onChange();
  }

  #notePresence(cause: string | undefined): void {
    if ((cause === undefined) === (this.state.silence === undefined)) return;
    // The stream does not notice a silent machine by itself.
    if (cause !== undefined && this.state.report) this.#redial(cause);
    this.state = { ...this.state, silence: cause === undefined ? undefined : { since: Date.now(), cause } };
    this.#onChange();
  }

  #redial(error: string): void {
    this.#hangUp();
    this.#timer = setTimeout(() => this.#dial(), backOffMs(REDIALS, this.#redials++));
    if (this.state.error === error) return;
    this.state = { error, downSince: this.state.downSince ?? Date.now(), silence: this.state.silence };
    this.#onChange();
  }
}
