/** Groups findings into incidents as they go by, and hands them to the storyteller in order of time. */
import type { LostTrack, Moment } from '../../model/events.js';
import type { FindingClass, FindingCode } from '../../model/findings.js';
import { LIMITS } from '../../model/limits.js';
import { type ByDirection, type Direction, opposite, type Place } from '../../model/places.js';
import type { DiagnosticRecord, TransactionRecord } from '../../model/records.js';
import { FINDINGS } from '../rules/index.js';
import { REACH } from './consequences.js';
import { ErrorBits } from './error-bits.js';
import { type Incident, inCommon } from './incident.js';
import { type Story, storyOf } from './story.js';
import { Storyteller } from './storyteller.js';
import { SymbolClock } from './symbol-clock.js';

/**
 * Findings within `SAME_INCIDENT` symbols in one direction are one incident. Those within `SAME_MOMENT` in both
 * directions came together.
 */
const [SAME_INCIDENT, SAME_MOMENT] = [48, 24];
/** An /E/ this close to damage in its own direction may be noise that looks like one. */
const SAME_NOISE = 16;
/** A malformed packet is reported at its start, and may end this much later. */
const LONGEST_PACKET = 71;
/** A wait is overdue after this long, or after this many times the longest that was answered. */
const [USUAL_WAIT, OVERDUE] = [256, 2];
/** A run of this many bad symbols costs the receiver its link pulse or a packet, wherever it began. */
const LASTING_RUN = 80;

/** What a direction was sending at its latest tick. */
export type Sending = 'idle' | 'packets' | 'noise';

export class IncidentLog {
  readonly errorBits = new ErrorBits();
  /** The last write that asked for a reset, and got one. */
  requested: Place | undefined;
  readonly sending: ByDirection<Sending> = {};
  private readonly teller = new Storyteller();
  private readonly clock = new SymbolClock();
  private pending: Incident[] = [];
  /** The latest incident of each class and direction. */
  private readonly latest = new Map<string, Incident>();
  /** The waits that nothing has ended. */
  private hangs: Incident[] = [];
  private longestLatency = 0;
  private readonly lastTick: ByDirection<Moment> = {};
  /** Noise can make one initialisation set, so a restart counts only once a second set has come. */
  private readonly newInit: ByDirection<{ sets: number; record: DiagnosticRecord }> = {};

  finish(): Story[] {
    this.tellAll();
    return this.teller.stories.all;
  }

  takeTick(at: Moment, cleanFor: number): void {
    const last = this.lastTick[at.dir] ?? { index: 0, idles: 0 };
    const symbols = at.index - last.index;
    this.sending[at.dir] = cleanFor < symbols ? 'noise' : 2 * (at.idles - last.idles) > symbols ? 'idle' : 'packets';
    this.lastTick[at.dir] = at;
    this.clock.takeTick(at);
    this.teller.heardUntil[at.dir] = this.clock.positionOf(at);
  }

  /** What comes after a gap says nothing about what came before. */
  takeResumption(): void {
    this.tellAll();
  }

  /** The end of the capture is one of these, and shows how far each direction was heard after its last tick. */
  takeLostTrack({ at, peer }: LostTrack): void {
    for (const now of at.peerIndex < 0 ? [at] : [at, peer])
      this.teller.heardUntil[now.dir] = this.clock.positionOf(now);
  }

  takeTransaction(record: TransactionRecord): void {
    if (record.latency != null) {
      this.longestLatency = Math.max(this.longestLatency, record.latency);
      if (this.hangs.length > 0) this.endHangs(record, (hang) => hang.dir === record.dir && !hang.first.cause);
    }
    if (record.register !== undefined) this.errorBits.take(record);
  }

  /** A link that is up again has no read or stop left from before. */
  takeLinkUp(at: Place): void {
    this.endHangs(at, () => true);
  }

  takeInitSet({ dir }: Place): void {
    const init = this.newInit[dir];
    if (init && ++init.sets === 2) this.takeRestart(init.record);
  }

  /** A rule says that what it last reported in this direction still goes on. */
  takeMore(code: FindingCode, at: Place): void {
    const incident = this.latest.get(`${code} ${at.dir}`);
    if (incident) incident.end = this.clock.positionOf(at);
  }

  takeFaintComplaint(at: Place): void {
    this.begin('complaint', opposite(at.dir), at as DiagnosticRecord).isFaint = true;
  }

  takeFinding(record: DiagnosticRecord): void {
    const kind = FINDINGS[record.code].class;
    this.requested = record.requestedAt ?? this.requested;
    if (record.allowed ?? record.requestedAt) return;
    if (record.index === null)
      return this.teller.stories.add(storyOf(incidentOf(kind, record.about ?? record.dir, record, 0)));
    const dir = record.dir!;
    if (kind === 'symbol' || kind === 'undecoded') this.takeDamage(record);
    else if (kind === 'complaint') this.takeComplaint(record);
    else if (kind === 'hang') this.takeHang(record);
    else if (kind === 'restart') this.newInit[dir] = { sets: 0, record };
    else if (kind === 'error-bit') for (const about of this.errorBits.takeNews(record)) this.begin(kind, about, record);
    else this.takeOther(kind, record);
  }

  private begin(kind: FindingClass, dir: Direction, record: DiagnosticRecord, since?: Place): Incident {
    if (this.pending.length >= LIMITS.openIncidents) this.tellOlder();
    const incident = incidentOf(kind, dir, record, this.clock.positionOf(since ?? (record as Place)));
    incident.end = Math.max(incident.start, this.clock.positionOf(record as Place));
    this.pending.push(incident);
    return incident;
  }

  /** The latest incident under this name, if it ended no more than so many symbols before the record. */
  private recent(name: string, dir: Direction, record: DiagnosticRecord, symbols: number): Incident | undefined {
    const incident = this.latest.get(`${name} ${dir}`);
    return incident && this.clock.positionOf(record as Place) - incident.end <= symbols ? incident : undefined;
  }

  /** Adds the record to the incident of this name that is just before it, or begins one. */
  private join(name: string, kind: FindingClass, record: DiagnosticRecord, symbols: number, since?: Place): Incident {
    const place = record as Place;
    const last = this.recent(name, place.dir, record, SAME_INCIDENT);
    const incident = last?.first.severity === record.severity || kind === 'symbol' ? last : undefined;
    if (incident)
      Object.assign(incident, { findings: incident.findings + 1, packet: inCommon(incident.packet, record.packet) });
    const joined = incident ?? this.begin(kind, place.dir, record, since);
    joined.end = Math.max(joined.end, this.clock.positionOf(place) + this.clock.lengthOfSymbols(place, symbols));
    this.latest.set(`${name} ${place.dir}`, joined);
    return joined;
  }

  private takeDamage(record: DiagnosticRecord): void {
    const { count = 1, endTime, outlived = false, inPacket = false } = record;
    const dir = record.dir!;
    const incident = this.join('damage', 'symbol', record, count);
    if (endTime != null)
      incident.end = Math.max(incident.end, this.clock.positionOf({ time: endTime, index: record.index! }));
    incident.isRun ||= FINDINGS[record.code].hides !== undefined;
    incident.isOutlived ||= outlived;
    incident.isPlainToReceiver ||= inPacket || incident.end - incident.start > LASTING_RUN;
    this.noteTrouble(incident, record);
    const complaint = this.recent('complaint', dir, record, SAME_NOISE);
    if (complaint) doubtComplaint(complaint, incident);
  }

  private noteTrouble(incident: Incident, record: DiagnosticRecord): void {
    const other = this.recent('trouble', opposite(record.dir!), record, SAME_MOMENT);
    if (other) other.isShared = incident.isShared = true;
    this.latest.set(`trouble ${record.dir}`, incident);
  }

  private takeComplaint(record: DiagnosticRecord): void {
    const dir = record.dir!;
    const incident = this.begin('complaint', opposite(dir), record);
    const damage = this.recent('damage', dir, record, SAME_NOISE);
    if (damage) doubtComplaint(incident, damage);
    this.latest.set(`complaint ${dir}`, incident);
  }

  /** A fault can be the cause of a wait only if it came before the wait was overdue. */
  private takeHang(record: DiagnosticRecord): void {
    const incident = this.begin('hang', record.dir!, record, record.cause);
    incident.latestCause += Math.max(USUAL_WAIT, OVERDUE * this.clock.lengthOf(this.longestLatency));
    incident.isInDoubt = record.severity !== FINDINGS[record.code].severity;
    incident.end = Infinity;
    // One open hang for each direction is enough to explain what follows, so later ones are closed.
    if (this.hangs.some(({ dir }) => dir === record.dir)) incident.end = incident.latestCause;
    else this.hangs.push(incident);
  }

  private endHangs(at: Place, test: (hang: Incident) => boolean): void {
    for (const hang of this.hangs.filter(test)) hang.end = Math.max(hang.start, this.clock.positionOf(at));
    this.hangs = this.hangs.filter((hang) => !test(hang));
  }

  /** The two ends' initialisations are one restart. */
  private takeRestart(record: DiagnosticRecord): void {
    const dir = record.dir!;
    const firstEnd = this.recent('restart', opposite(dir), record, REACH);
    const incident = firstEnd && !firstEnd.isShared ? firstEnd : this.begin('restart', dir, record, record.lostAt);
    incident.isShared = incident === firstEnd;
    incident.end = this.clock.positionOf(record as Place);
    this.latest.set(`restart ${dir}`, incident);
  }

  private takeOther(kind: FindingClass, record: DiagnosticRecord): void {
    // On a busy link, some write comes before every loss. The incident begins at the write only if that could stop the
    // link.
    const canStopLink = record.register !== undefined || record.clockStopped !== undefined;
    const since = kind === 'loss' && canStopLink ? record.cause : record.since;
    const incident = this.join(record.code, kind, record, kind === 'packet' ? LONGEST_PACKET : 0, since);
    if (kind === 'packet') this.noteTrouble(incident, record);
    if (kind === 'packet' && incident.findings === 1) incident.latestCause = incident.end;
    incident.isInDoubt =
      (kind === 'loss' && !canStopLink) || (kind === 'bus' && record.severity !== FINDINGS[record.code].severity);
  }

  /**
   * Hands the older half to the storyteller. The newer half waits, since a finding that is still to come may have begun
   * among them.
   */
  private tellOlder(): void {
    this.pending.sort((a, b) => a.start - b.start);
    this.teller.tell(this.pending.splice(0, this.pending.length >> 1), false);
  }

  private tellAll(): void {
    this.teller.tell(
      this.pending.sort((a, b) => a.start - b.start),
      true,
    );
    this.pending = [];
    this.hangs = [];
    this.latest.clear();
  }
}

/**
 * Marks an /E/ that has damage beside it in its own direction, since noise can turn any word into /E/. It then counts
 * only if there is a fault that it could answer.
 */
function doubtComplaint(complaint: Incident, ownDamage: Incident): void {
  complaint.isInDoubt = true;
  complaint.isFaint ||= ownDamage.isRun;
}

function incidentOf(kind: FindingClass, dir: Direction | null, first: DiagnosticRecord, start: number): Incident {
  return {
    kind,
    dir,
    first,
    findings: 1,
    packet: first.packet,
    start,
    end: start,
    latestCause: start,
    isInDoubt: false,
    isRun: false,
    isPlainToReceiver: false,
    isOutlived: false,
    isShared: false,
    isFaint: false,
  };
}
