/** Initialisation and link-up, as one direction shows them. */
import type { Place } from '../../places.js';
import { diagnostic } from '../../records.js';
import type { Slot } from '../../timeline.js';
import { formatDuration, HEX_BYTES, plural } from '../../units.js';
import { WORD_BITS } from '../../wire/wiring.js';
import { event, type Reporter } from '../reporter.js';

/** The guide gives about 2,000 clocks for the whole negotiation. Where the width is unknown, the usual one counts them. */
const [LONGEST_INIT_CLOCKS, USUAL_PINS] = [2500, 4];

/** A lock on noise can give a few valid symbols, so a pulse among the first does not show that the link is up. */
const CHANCE_SYMBOLS = 16;

export class LinkState {
  private state: 'unknown' | 'initialising' | 'up' = 'unknown';
  private sawSecondStage = false;
  private sawFirstStage = false;
  private initPlace: Place | undefined;

  /** Without the width, clocks cannot be counted. */
  constructor(
    private readonly reporter: Reporter,
    public pins: number | undefined,
  ) {}

  get initialising(): boolean {
    return this.state === 'initialising';
  }

  /** While it initialises: the sets that it has sent, and for how long. */
  get calling(): { sets: string; duration: number | null } | undefined {
    if (!this.initialising) return undefined;
    const [start, now] = [this.initPlace!.time, this.reporter.place.time];
    const sets = [this.sawFirstStage && '/0/', this.sawSecondStage && '/1/'].filter(Boolean).join(' and ');
    return { sets, duration: start === null || now === null ? null : now - start };
  }

  /** `slot` was reserved for the ordered set itself; the caller has ended all that came before. */
  takeInit(secondStage: boolean, byte: number, place: Place, slot: Slot): void {
    const withdrawn = this.reporter.withdraw();
    slot.withdrawn = false;
    if (!this.initialising) {
      const noise = withdrawn > 0 ? `, after negotiation noise (${plural(withdrawn, 'finding')} withdrawn)` : '';
      const record = event('link-init', place, `version byte ${HEX_BYTES[byte]}${noise}`);
      slot.records.push({ ...record, byte, ...(withdrawn > 0 && { withdrawn }) });
      if (this.state === 'up')
        slot.records.push({
          ...diagnostic('link-reinit', place, 'the link was up, and initialises again'),
          lostAt: withdrawn > 0 ? this.reporter.doubtedAt : place,
        });
      this.initPlace = place;
      this.sawFirstStage = this.sawSecondStage = false;
    }
    this.state = 'initialising';
    this.sawFirstStage ||= !secondStage;
    this.sawSecondStage ||= secondStage;
    this.reporter.doubtLink();
  }

  takePulse(): void {
    if (this.initialising && this.sawSecondStage) {
      this.reporter.withdraw();
      this.comeUp('link pulse after initialisation');
    }
    if (this.state === 'unknown' && this.reporter.index >= CHANCE_SYMBOLS) this.state = 'up';
  }

  /** A whole packet shows that the link is up. */
  takePacket(): void {
    this.reporter.confirm();
    if (this.initialising) this.comeUp('first packet after initialisation');
    this.state = 'up';
  }

  /** The opening that the decoder was given shows it. */
  assumeUp(): void {
    this.reporter.confirm();
    this.state = 'up';
  }

  finish(): void {
    const { calling, reporter } = this;
    if (!calling) return;
    const symbols = reporter.index - this.initPlace!.index;
    if ((symbols * WORD_BITS) / (this.pins ?? USUAL_PINS) < LONGEST_INIT_CLOCKS) return;
    const wait = calling.duration === null ? plural(symbols, 'symbol') : formatDuration(calling.duration);
    reporter.report('link-not-up', `it has sent ${calling.sets} for ${wait}, and initialisation has not finished`);
  }

  private comeUp(message: string): void {
    this.state = 'up';
    this.reporter.announce('link-up', message);
  }
}
