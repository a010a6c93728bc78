/** The ordered sets that stand outside packets: flow control, initialisation, /L/ and /E/. */
import type { PacketField } from '../../../model/events.js';
import type { Place } from '../../../model/places.js';
import { diagnostic, type EventRecord } from '../../../model/records.js';
import type { Slot } from '../../timeline.js';
import type { DamageWatch } from '../damage/damage-watch.js';
import { FLOW_OFF, FLOW_ON, INIT_1, PEER_ERROR, PULSE, spell } from '../ordered-sets.js';
import type { Step } from '../packets/framer.js';
import type { HeaderLayout } from '../packets/header.js';
import { COMMAND_CHANNEL, RETURN_CHANNEL } from '../packets/packet-types.js';
import type { Position } from '../position.js';
import type { Reporter } from '../reporter.js';
import { FlowControl } from './flow-control.js';
import type { LinkState } from './link-state.js';

/** /E/ this soon after another is the same complaint. */
const REPEATED_ERROR = 4;

/** In symbols: how soon one initialisation set follows another. */
const NEXT_INIT_SET = 8;

export interface SignallingHost {
  readonly layout: HeaderLayout;
  /** The part of the active packet that is due next. */
  readonly fieldDue: PacketField | undefined;
  /** A /C/ has come with no /P/ before it. */
  releasesEarlierStop(channel: number): void;
  /** Ends all that was under way before an initialisation. */
  initialise(): void;
}

export class Signalling {
  readonly flow = new FlowControl();
  /** Where the latest /C/ began. */
  lastRelease: Place | undefined = undefined;
  private pending: { value: number; place: Place; slot: Slot; sure: boolean } | undefined = undefined;
  private lastErrorIndex = -Infinity;
  private lastInitIndex = -Infinity;

  constructor(
    private readonly reporter: Reporter,
    private readonly state: LinkState,
    private readonly position: Position,
    private readonly damage: DamageWatch,
    private readonly host: SignallingHost,
  ) {}

  /** `sure`: the symbol is neither bad nor suspect. */
  take(step: Step, value: number, sure: boolean): void {
    const { reporter } = this;
    if (step === 'argument') this.takeArgument(value, sure);
    else if (value === PULSE) {
      if (sure && !this.damage.noisy) this.takePulse();
    } else if (value === PEER_ERROR) {
      if (sure && !this.damage.noisy) this.takePeerError();
    } else {
      this.pending = { value, place: reporter.place, slot: reporter.reserve(), sure };
      if (value === FLOW_OFF) this.lastRelease = this.pending.place;
    }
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
    const { pending } = this;
    this.pending = undefined;
    if (!pending) return;
    const { value, place, slot } = pending;
    if (sure && pending.sure) {
      if (value !== FLOW_ON && value !== FLOW_OFF) this.takeInit(value === INIT_1 ? 1 : 0, byte, place, slot);
      else if (!this.damage.noisy) slot.records.push(this.takeFlow(value === FLOW_ON, byte, place));
    }
    slot.close();
  }

  private takeFlow(on: boolean, byte: number, place: Place): EventRecord {
    const { flow, host, reporter } = this;
    const { stalls, stopping: wasStopping } = flow;
    const record = flow.take(on, byte, host.layout, place);
    const channel = record.channel === 'return' ? RETURN_CHANNEL : COMMAND_CHANNEL;
    reporter.tell({ type: 'flow', at: this.position.moment, set: place, on, channel, within: host.fieldDue });
    if (!wasStopping && flow.stalls === stalls) host.releasesEarlierStop(channel);
    reporter.confirm();
    return record;
  }

  private takeInit(stage: 0 | 1, byte: number, place: Place, slot: Slot): void {
    const { host } = this;
    // A line with errors makes one such set by chance, but not two in a row.
    if (!this.damage.faulty || place.index - this.lastInitIndex <= NEXT_INIT_SET) {
      host.initialise();
      this.state.takeInit(stage === 1, byte, place, slot);
      this.reporter.tell({ type: 'init-set', at: this.position.moment, stage });
    }
    this.lastInitIndex = place.index;
  }

  private takePulse(): void {
    const [{ moment }, { cleanFor }, { fieldDue }] = [this.position, this.damage, this.host];
    this.reporter.tell({ type: 'pulse', at: moment, cleanFor, within: fieldDue });
    this.state.takePulse();
  }

  private takePeerError(): void {
    const { index, place } = this.reporter;
    const repeated = index - this.lastErrorIndex <= REPEATED_ERROR;
    this.lastErrorIndex = index;
    if (repeated) return;
    const culprit = this.damage.peer.takeComplaint();
    const about = culprit ? `most likely the ${culprit.description}` : 'no likely cause is in the capture';
    const record = diagnostic('peer-error', place, `/E/: the sender received something bad; ${about}`);
    if (culprit) record.cause = culprit.place;
    this.reporter.reserve().close(record);
  }
}
