/** The ordered sets that stand outside packets: flow control, initialisation, /L/ and /E/. */
import type { Place } from '../../places.js';
import { diagnostic } from '../../records.js';
import type { Slot } from '../../timeline.js';
import { FLOW_OFF, FLOW_ON, INIT_1, PEER_ERROR, PULSE, spell } from '../ordered-sets.js';
import type { Step } from '../packets/framer.js';
import type { HeaderLayout } from '../packets/header.js';
import type { Reporter } from '../reporter.js';
import { FlowControl } from './flow-control.js';
import type { LinkState } from './link-state.js';
import type { Culprit } from './peer-error-cause.js';

/** /E/ this soon after another is the same complaint. */
const REPEATED_ERROR = 4;

const NEXT_INIT_SET = 8;

export interface SignallingHost {
  readonly layout: HeaderLayout;
  readonly noisy: boolean;
  /** There has been a bad symbol lately. */
  readonly faulty: boolean;
  /** What the other direction has lately sent that an /E/ could be about. */
  culprit(): Culprit | undefined;
  /** The other direction's channel is stopped or released. */
  controlsFlow(channel: number, on: boolean): void;
  /** A /C/ has come with no /P/ before it. */
  releasesEarlierStop(channel: number): void;
  /** Ends all that was under way before an initialisation. */
  initialise(): void;
}

export class Signalling {
  readonly flow: FlowControl;
  private pending: { value: number; place: Place; slot: Slot; sure: boolean } | undefined;
  private lastErrorIndex = -Infinity;
  private lastInitIndex = -Infinity;

  constructor(
    private readonly reporter: Reporter,
    private readonly state: LinkState,
    private readonly host: SignallingHost,
  ) {
    this.flow = new FlowControl(reporter);
  }

  /** `sure`: the symbol is neither bad nor suspect. */
  take(step: Step, value: number, sure: boolean): void {
    const { reporter } = this;
    if (step === 'argument') this.takeArgument(value, sure);
    else if (value === PULSE) {
      if (sure && !this.host.noisy) this.state.takePulse();
    } else if (value === PEER_ERROR) {
      if (sure && !this.host.noisy) this.takePeerError();
    } else this.pending = { value, place: reporter.place, slot: reporter.reserve(), sure };
  }

  /** The byte that was due has not come. */
  dropPending(isFault: boolean): void {
    const { pending } = this;
    this.pending = undefined;
    if (!pending) return;
    const message = `${spell(pending.value)} is not followed by its byte`;
    pending.slot.close(isFault && pending.sure ? diagnostic('missing-argument', pending.place, message) : undefined);
  }

  private takeArgument(byte: number, sure: boolean): void {
    const { pending, host } = this;
    this.pending = undefined;
    if (!pending) return;
    const { value, place, slot } = pending;
    if (!sure || !pending.sure) this.flow.doubt();
    else if (value === FLOW_ON || value === FLOW_OFF) {
      if (!host.noisy) {
        const { stalls } = this.flow;
        const wasStopping = this.flow.stopping;
        const record = this.flow.take(value === FLOW_ON, byte, host.layout, place);
        slot.records.push(record);
        host.controlsFlow(Number(record.channel === 'return'), value === FLOW_ON);
        if (!wasStopping && this.flow.stalls === stalls) host.releasesEarlierStop(Number(record.channel === 'return'));
        this.reporter.confirm();
      }
    } else {
      // A line with errors makes one such set by chance, but not two in a row.
      if (!host.faulty || place.index - this.lastInitIndex <= NEXT_INIT_SET) {
        host.initialise();
        this.state.takeInit(value === INIT_1, byte, place, slot);
      }
      this.lastInitIndex = place.index;
    }
    slot.close();
  }

  private takePeerError(): void {
    const { index, place } = this.reporter;
    const repeated = index - this.lastErrorIndex <= REPEATED_ERROR;
    this.lastErrorIndex = index;
    if (repeated) return;
    const culprit = this.host.culprit();
    const about = culprit ? `most likely the ${culprit.description}` : 'no likely cause is in the capture';
    const record = diagnostic('peer-error', place, `/E/: the sender received something bad; ${about}`);
    if (culprit) record.cause = culprit.place;
    this.reporter.reserve().close(record);
  }
}
