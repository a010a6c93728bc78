/** Turns bad symbols into findings: one each where they are few, one with a count where they crowd. */
import * as S from '../../../line/linecode/symbols.js';
import { codeText, valueName } from '../../../model/code-table.js';
import type { Place } from '../../../model/places.js';
import { diagnostic, type DiagnosticRecord } from '../../../model/records.js';
import { formatTime, plural } from '../../../model/units.js';
import type { Slot } from '../../timeline.js';
import { event, type Reporter } from '../reporter.js';

/** Good symbols that end a run. Noise gives so many in a row less than once in a billion. */
const QUIET = 16;
/** Faults in one run that mean the lock is lost. */
const CROWD = 4;
/**
 * A run of errors that ends on a new word boundary is a bit slip, if it is no longer than this. The next commas can
 * take that long.
 */
const LONGEST_SLIP = 80;

/** Packets of the other direction during a run, which show that its sender took the link to be up. */
const PACKETS_BESIDE = 8;

interface Run {
  inPacket: true | undefined;
  /** The other direction's packets before it. */
  peerPackets: number;
  place: Place;
  ticks: number;
  slots: Slot[];
  last: DiagnosticRecord;
  faults: number;
  badSymbols: number;
  lastIndex: number;
  lastTime: number | null;
  /** Bad symbols that differ from the one before, as those of lines held still do not. */
  moving: number;
  /** The flags that every bad symbol has. */
  common: number;
}

export interface MonitorHost {
  /** The slot of a packet that began only just now, as noise can make one seem to. */
  readonly youngPacket: Slot | undefined;
  readonly peerPackets: number;
  /** A packet is under way, and has more than its command. */
  readonly isInPacket: boolean;
  /** `isolated`: it was a few faults, as flipped bits give. */
  runEnded(isolated: boolean): void;
  /** The word boundary moved at this time, in ticks. Returns whether the other direction's did too. */
  slipped(ticks: number): boolean;
}

export class LineMonitor {
  private run: Run | undefined = undefined;
  private lockLost = false;

  private lastBad = 0;
  private repeats = 0;

  constructor(
    private readonly reporter: Reporter,
    private readonly host: MonitorHost,
  ) {}

  /** The lines are held at one level. */
  get still(): boolean {
    return this.lockLost && this.repeats >= QUIET;
  }

  /** While true, every symbol must be passed to `take`. */
  get watching(): boolean {
    return this.run !== undefined || this.lockLost;
  }

  get noisy(): boolean {
    return this.lockLost;
  }

  take(symbol: number): void {
    const { run, reporter } = this;
    if (symbol & S.REALIGNED) {
      if (run) this.loseLock(run);
      this.endRun('realigned');
      this.regainLock('locked again, on a new word boundary');
    } else if (symbol & S.ERROR) this.takeError(symbol);
    else if (!run || reporter.index - run.lastIndex >= QUIET) {
      this.endRun('recovered');
      if (this.lockLost) this.regainLock(`${QUIET} valid symbols in a row`);
    }
  }

  private endRun(ending: 'realigned' | 'recovered' | 'unfinished' = 'unfinished'): void {
    const { run } = this;
    if (!run) return;
    this.run = undefined;
    this.reporter.clearSuspects();
    this.host.runEnded(!this.lockLost);
    if (this.lockLost) {
      for (const slot of run.slots) slot.records = slot.records.filter(({ type }) => type === 'event');
      const outlived = ending !== 'unfinished' || this.host.peerPackets - run.peerPackets >= PACKETS_BESIDE;
      const record = { ...summarise(run, ending === 'realigned'), count: run.badSymbols, outlived };
      if (run.inPacket) record.inPacket = true;
      if (record.code === 'bit-slip' && this.host.slipped(run.ticks))
        record.message += '; both directions slipped at once, which points at the clock';
      run.slots[0].records.unshift(record);
      if (run.moving > LONGEST_SLIP)
        run.slots[0].records.push(
          undecodedSpan(run.place, run.lastTime, `${run.lastIndex - run.place.index + 1} symbols`),
        );
    }
    for (const slot of run.slots) slot.close();
  }

  /** The direction is read another way from here, so the lock is new whatever came before. */
  breakOff(): void {
    if (this.run) this.loseLock(this.run);
    this.endRun('recovered');
    if (this.lockLost) this.regainLock('locked again, with other settings');
  }

  /** Reports a run that has gone on for this many symbols. If errors go on, another begins. */
  stopWaiting(symbols: number): void {
    if (this.run && this.reporter.index - this.run.place.index >= symbols) this.endRun();
  }

  /** Starts afresh, and emits no event for that. */
  reset(): void {
    this.endRun();
    this.lockLost = false;
  }

  private takeError(symbol: number): void {
    const { reporter } = this;
    let { run } = this;
    if (!this.lockLost && !(run && symbol & S.ECHO)) {
      const record = { ...describe(symbol, reporter.place), count: 0 };
      run = this.run ??= this.startRun(record);
      if (this.host.isInPacket) record.inPacket = run.inPacket = true;
      run.last = record;
      this.addSlot(run).records.push(record);
    } else if (!run) {
      run = this.run = this.startRun(describe(symbol, reporter.place));
      this.addSlot(run);
    }
    run.last.count = (run.last.count ?? 0) + 1;
    run.badSymbols++;
    run.lastIndex = reporter.index;
    run.lastTime = reporter.toNs(reporter.ticks);
    const word = symbol & (S.CODE_MASK | S.UNKNOWN_LEVEL);
    const held = word === 0 || word >= S.CODE_MASK || word === this.lastBad;
    this.repeats = held ? this.repeats + 1 : 0;
    this.lastBad = word;
    if (!held) run.moving++;
    run.common &= symbol;
    if (S.isFault(symbol) && ++run.faults >= CROWD) this.loseLock(run);
  }

  private startRun(last: DiagnosticRecord): Run {
    return {
      inPacket: undefined,
      peerPackets: this.host.peerPackets,
      place: this.reporter.place,
      ticks: this.reporter.ticks,
      slots: [],
      last,
      faults: 0,
      badSymbols: 0,
      lastIndex: 0,
      lastTime: null,
      moving: 0,
      common: -1,
    };
  }

  private addSlot(run: Run): Slot {
    const young = run.slots.length === 0 ? this.host.youngPacket : undefined;
    if (young) this.reporter.suspectFrom(young);
    const slot = this.reporter.reserve(() => this.endRun());
    if (run.slots.length === 0 && !young) this.reporter.suspectFrom(slot);
    run.slots.push(slot);
    return slot;
  }

  private loseLock(run: Run): void {
    if (this.lockLost) return;
    this.lockLost = true;
    this.reporter.doubtLink();
    run.slots[0].records.push(event('lock-lost', run.place, 'the words no longer fit the code'));
  }

  private regainLock(message: string): void {
    this.lockLost = false;
    this.reporter.reserve().close(event('lock-gained', this.reporter.place, message));
  }
}

function describe(symbol: number, place: Place): DiagnosticRecord {
  const code = codeText(symbol & S.CODE_MASK);
  if (symbol & S.UNKNOWN_LEVEL) return diagnostic('unknown-level', place, 'a bit of this symbol is neither 0 nor 1');
  if (symbol & S.INVALID) return diagnostic('invalid-code', place, `${code} is no 8b/10b code group`);
  const message = `${code} is ${valueName(S.valueOf(symbol))} at the wrong disparity; the flipped bit may be earlier`;
  return diagnostic('disparity-error', place, message);
}

function summarise({ place, badSymbols, lastIndex, common }: Run, realigned: boolean): DiagnosticRecord {
  const span = lastIndex - place.index + 1;
  if (common & S.UNKNOWN_LEVEL) {
    return diagnostic('unknown-level', place, `${plural(badSymbols, 'symbol')} with bits that are neither 0 nor 1`);
  }
  if (realigned && span <= LONGEST_SLIP) {
    return diagnostic(
      'bit-slip',
      place,
      `bits were lost or added: the word boundary moved after ${plural(span, 'symbol')}`,
    );
  }
  const kind = common & S.WRONG_DISPARITY ? ', all valid but for their disparity' : '';
  return diagnostic('corrupt-run', place, `${badSymbols} bad symbols in a run of ${span}${kind}`);
}

/** `length` says how long it is where there are no times. */
export function undecodedSpan(place: Place, endTime: number | null, length = 'a while'): DiagnosticRecord {
  const when =
    place.time === null || endTime === null
      ? `for ${length}`
      : `from ${formatTime(place.time)} to ${formatTime(endTime)}`;
  return {
    ...diagnostic('undecoded-span', place, `${when} the ${place.dir} lines were active, and nothing was decoded`),
    endTime,
  };
}
