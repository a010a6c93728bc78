/**
 * A state that software asked for is no fault. This follows each write that sets CTRL's RESET, and marks the findings that
 * come of it. Until the link is seen to go down, it holds the stream back, since the write may yet come to nothing.
 */
import type { StreamEvent } from '../../../model/events.js';
import type { FindingClass, FindingCode } from '../../../model/findings.js';
import { perDirection, type Place, placeOf } from '../../../model/places.js';
import type { DiagnosticRecord, EventRecord, TransactionRecord } from '../../../model/records.js';
import { spellPlace } from '../../../model/units.js';
import { asksForReset } from './accesses.js';

/** Packets that were under way when a reset was asked for end within this many symbols. */
const IN_FLIGHT = 256;
/** An end may wait out the link timeout, which is at most this many symbols, before it initialises again. */
const LINK_TIMEOUT = 4096;

/**
 * The classes of finding that a link gives as it goes down. Once it is up again, only the second end's initialisation
 * is still to come.
 */
const WHILE_DOWN: FindingClass[] = ['symbol', 'undecoded', 'pin', 'packet', 'hang', 'bus', 'complaint', 'link'];
const OF_RESTART: FindingClass[] = ['loss', 'restart'];

interface Reset {
  write: Place;
  state: 'asked' | 'down' | 'up';
  /** The index in the write's direction at which that state began. */
  since: number;
  /** The end that was reset has begun to initialise, so the link should now come up. */
  isReleased: boolean;
}

const isAfter = (record: Pick<DiagnosticRecord, 'time' | 'index'>, place: Place): boolean =>
  record.time === null || place.time === null ? record.index! >= place.index : record.time >= place.time;

export class RequestedResets {
  private reset: Reset | undefined = undefined;
  private held: StreamEvent[] = [];
  /** A read that nobody answered, which a reset that is asked for next may have cut off. */
  private cutOff: Place | undefined = undefined;
  private readonly now = perDirection(() => 0);

  constructor(
    private readonly classOf: (code: FindingCode) => FindingClass,
    private readonly emit: (event: StreamEvent) => void,
  ) {}

  readonly take = (event: StreamEvent): void => {
    const { type } = event;
    if (type === 'tick') this.takeTick(event.at);
    else if (type === 'transaction') this.takeTransaction(event);
    else if (type === 'event') this.takeEvent(event);
    else if (type === 'end' || (type === 'lost-track' && event.why === 'gap')) this.stopAsking();
    else if (type === 'diagnostic' && event.endedByInit) this.cutOff ??= placeOf(event as Place);
    const isUndecided = this.cutOff !== undefined || this.reset?.state === 'asked';
    if (isUndecided && (this.held.length > 0 || type === 'diagnostic')) return void this.held.push(event);
    if (this.held.length > 0) for (const earlier of this.held.splice(0)) this.emit(earlier);
    this.emit(event);
  };

  /** Called for each finding, a rule's too. One that the reset explains becomes a warning. */
  mark(record: DiagnosticRecord): DiagnosticRecord {
    const { reset } = this;
    if (!reset || record.index === null || !this.explains(reset, record)) return record;
    const message = `${record.message}; software asked for a reset at ${spellPlace(reset.write)}`;
    return { ...record, severity: 'warning', message, requestedAt: reset.write };
  }

  private explains({ write, state, isReleased }: Reset, record: DiagnosticRecord): boolean {
    const kind = this.classOf(record.code);
    if (kind === 'down') return state === 'down' && !isReleased;
    if (!isAfter(record, write)) return record.endedByInit === true && write.index - record.index! <= IN_FLIGHT;
    // A stop that was overdue before the write is reported only now, and the reset does not excuse it.
    if (kind === 'hang' && record.cause && record.severity === 'error' && !isAfter(record.cause, write)) return false;
    return OF_RESTART.includes(kind) || (state !== 'up' && WHILE_DOWN.includes(kind));
  }

  private takeTick({ dir, index }: Place): void {
    const { reset, cutOff } = this;
    this.now[dir] = index;
    if (cutOff?.dir === dir && index - cutOff.index > IN_FLIGHT) this.cutOff = undefined;
    if (reset?.write.dir === dir && reset.state !== 'down' && index - reset.since > LINK_TIMEOUT)
      this.reset = undefined;
  }

  private takeTransaction(record: TransactionRecord): void {
    const { reset } = this;
    if (reset && record.status === 'ok' && this.now[reset.write.dir] - reset.since > IN_FLIGHT) this.reset = undefined;
    if (record.register === undefined || !asksForReset(record)) return;
    this.reset = { write: placeOf(record), state: 'asked', since: record.index, isReleased: false };
  }

  private takeEvent({ kind, dir }: EventRecord): void {
    const { reset } = this;
    if (kind === 'link-init') this.cutOff = undefined;
    if (!reset) return;
    const goesDown = kind === 'link-init' || (kind === 'lock-lost' && reset.state === 'asked');
    const state = goesDown ? 'down' : kind === 'link-up' ? 'up' : undefined;
    if (state) Object.assign(reset, { state, since: this.now[reset.write.dir] });
    if (state === 'down') this.cutOff = undefined;
    reset.isReleased ||= kind === 'link-init' && dir !== reset.write.dir;
  }

  private stopAsking(): void {
    this.cutOff = undefined;
    if (this.reset?.state === 'asked') this.reset = undefined;
  }
}
