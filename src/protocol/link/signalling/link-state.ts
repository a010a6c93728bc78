/** Initialisation and link-up, as one direction shows them. */
import { WORD_BITS } from '../../../line/wire/wiring.js';
import type { Place } from '../../../model/places.js';
import { diagnostic } from '../../../model/records.js';
import { formatDuration, HEX_BYTES, plural } from '../../../model/units.js';
import type { Slot } from '../../timeline.js';
import { event, type Reporter } from '../reporter.js';

/**
 * The guide gives about 2,000 clocks for the whole negotiation. Where the width is unknown, `USUAL_PINS` turns symbols
 * into clocks.
 */
const [LONGEST_INIT_CLOCKS, USUAL_PINS] = [2500, 4];

/** A lock on noise can give a few valid symbols, so a pulse among the first does not show that the link is up. */
const CHANCE_SYMBOLS = 16;

/** Symbols after a first packet within which an initialisation set shows that the initialisation is still going on. */
const STILL_INITIALISING = 128;

export class LinkState {
  private state: 'unknown' | 'initialising' | 'up' = 'unknown';
  private sawSecondStage = false;
  private sawFirstStage = false;
  private initPlace: Place | undefined = undefined;
  /** The link-up that a packet has suggested, until it is plain that the initialisation has ended. */
  private tentative: { slot: Slot; place: Place } | undefined = undefined;

  /** `pins` is the link's width. Without it, clocks cannot be counted. */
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
    this.tentative?.slot.close();
    this.tentative = undefined;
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
    this.confirmTentative();
    if (this.initialising && this.sawSecondStage) {
      this.reporter.withdraw();
      this.comeUp('link pulse after initialisation');
    }
    if (this.state === 'unknown' && this.reporter.index >= CHANCE_SYMBOLS) this.state = 'up';
  }

  /** A whole packet shows that the link is up. */
  takePacket(): void {
    this.reporter.confirm();
    if (!this.initialising) this.state = 'up';
    else this.tentative ??= { slot: this.reporter.reserve(() => this.confirmTentative()), place: this.reporter.place };
  }

  /** Called at fixed symbol counts. */
  tick(): void {
    if (this.tentative && this.reporter.index - this.tentative.place.index > STILL_INITIALISING)
      this.confirmTentative();
  }

  /** For a cut whose original showed the link to be up. */
  assumeUp(): void {
    this.reporter.confirm();
    this.state = 'up';
  }

  finish(): void {
    this.confirmTentative();
    const { calling, reporter } = this;
    if (!calling) return;
    const symbols = reporter.index - this.initPlace!.index;
    if ((symbols * WORD_BITS) / (this.pins ?? USUAL_PINS) < LONGEST_INIT_CLOCKS) return;
    const wait = calling.duration === null ? plural(symbols, 'symbol') : formatDuration(calling.duration);
    const message = `it has sent ${calling.sets} for ${wait}, and initialisation has not finished`;
    reporter.reserve().close(diagnostic('link-not-up', reporter.place, message, { since: this.initPlace }));
  }

  private confirmTentative(): void {
    const { tentative } = this;
    if (!tentative) return;
    this.tentative = undefined;
    this.state = 'up';
    tentative.slot.close(event('link-up', tentative.place, 'first packet after initialisation'));
  }

  private comeUp(message: string): void {
    this.state = 'up';
    this.reporter.announce('link-up', message);
  }
}
