/** Groups findings into incidents as they go by, and notes what follows from each. It keeps only the recent ones. */
import { asksForReset } from '../bus/meaning/accesses.js';
import type { LostTrack, Moment } from '../events.js';
import { LIMITS } from '../limits.js';
import { type ByDirection, type Direction, DIRECTIONS, opposite, perDirection, type Place } from '../places.js';
import type { DiagnosticRecord, TransactionRecord } from '../records.js';
import { FINDINGS } from '../rules/index.js';
import { ErrorBits } from './error-bits.js';
import { type Incident, IncidentCounts, type IncidentKind, type Reaction } from './incident.js';
import { SymbolClock } from './symbol-clock.js';

/** All in symbols. Findings this close in one direction are one incident, and in both directions are at the same moment. */
const [SAME_INCIDENT, SAME_MOMENT] = [48, 24];
/** An /E/ this close to damage in its own direction may be noise that looks like one. */
const SAME_NOISE = 16;
/** An end needs this long to complain, and may take up to that long. */
const [TIME_TO_COMPLAIN, LATEST_COMPLAINT] = [64, 512];
/** Damage or a reset this soon after a read may be what took its response. */
const NEAR_DAMAGE = 256;
/** An end may wait out the link timeout, which is this long on 8 pins, before it initialises again. */
const LINK_TIMEOUT = 4096;
/** A malformed packet is reported at its start, and may end this much later. */
const LONGEST_PACKET = 71;
/** Packets that were under way when a reset was asked for end within this. */
const IN_FLIGHT = 256;

interface Open extends Incident {
  place: Place;
  /** Where its last bad symbol is. */
  end: Place;
  /** Its damage is long enough to hide whole packets. */
  isRun?: boolean;
}

export class IncidentLog {
  readonly tallies = new IncidentCounts();
  readonly errorBits = new ErrorBits();
  /** The last reset that software asked for and got. */
  requestedReset: Place | undefined;
  /** How often each end said /E/, whatever about. */
  readonly errorSets = perDirection(() => 0);
  /** The symbol of each direction's last read that got a response. */
  readonly lastAnswered = perDirection(() => -1);
  private open: Open[] = [];
  private readonly clock = new SymbolClock();
  /** A reset that software has asked for. `at` is its write, and later its initialisation. It explains all until traffic goes on. */
  private reset: { at: Place; happened: boolean } | undefined;

  /** Noise can make one initialisation set, so these findings count only once a second set has come. */
  private readonly newInit: ByDirection<{ sets: number; findings: DiagnosticRecord[] }> = {};

  finish(): void {
    this.closeWhile(() => true);
  }

  takeTick(at: Moment): void {
    this.clock.take(at);
    if (this.open.length === 0) return;
    for (const incident of this.open) this.noteSilence(incident, at);
    this.closeWhile(({ end }) => this.clock.between(end, at) > LINK_TIMEOUT);
  }

  /** What comes after a gap says nothing about what came before. */
  takeGap({ at, peer }: LostTrack): void {
    for (const incident of this.open)
      for (const now of at.peerIndex < 0 ? [at] : [at, peer]) this.noteSilence(incident, now);
    this.finish();
  }

  takeTransaction(record: TransactionRecord): void {
    const { reset } = this;
    if (reset && record.status === 'ok' && this.clock.between(reset.at, record) > IN_FLIGHT) this.reset = undefined;
    if (record.latency !== undefined) this.lastAnswered[record.dir] = record.index;
    if (record.register === undefined) return;
    this.errorBits.take(record);
    if (asksForReset(record)) this.reset = { at: record, happened: false };
  }

  takeInit(at: Place): void {
    const { reset, clock } = this;
    this.errorBits.takeInit();
    if (!reset || reset.happened || clock.between(reset.at, at) > LINK_TIMEOUT) return;
    this.reset = { at, happened: true };
    this.requestedReset = reset.at;
    const isEarlier = ({ root, place }: Open): boolean =>
      clock.between(place, reset.at) > (root.code === 'read-unanswered' ? IN_FLIGHT : 0);
    this.open = this.open.filter(isEarlier);
  }

  takeInitSet({ dir }: Place): void {
    const init = this.newInit[dir];
    if (!init || ++init.sets !== 2) return;
    const [reinit, ...others] = init.findings;
    this.takeReinit(reinit);
    for (const finding of others) this.begin('finding', dir, finding);
  }

  takeFinding(record: DiagnosticRecord): void {
    const { code, dir, index, allowed } = record;
    const kind = FINDINGS[code].class;
    if (allowed) return;
    if (code === 'peer-error') this.errorSets[dir!]++;
    if (dir === null || index === null || kind === 'pin' || kind === 'remark' || kind === 'breach')
      return this.tallies.add({ kind: 'finding', dir, root: record, reaction: 'unseen', isShared: false });
    if (this.isOfReset(record as Place, kind === 'bus' ? IN_FLIGHT : LINK_TIMEOUT) && code !== 'link-not-up') return;
    if (kind === 'symbol' || kind === 'undecoded') this.takeTrouble('damage', record);
    else if (kind === 'packet') this.takeTrouble('malformed', record);
    else if (code === 'peer-error') this.takeErrorSet(record);
    else if (code === 'link-reinit') this.newInit[dir] = { sets: 0, findings: [record] };
    else if (code === 'link-lost-after-write' && this.newInit[dir]?.sets === 0) this.newInit[dir].findings.push(record);
    else if (code === 'peer-status-error') this.takeErrorBit(record);
    else if (kind === 'bus') this.takeBusFault(record);
    else this.begin('finding', dir, record);
  }

  takeFaintComplaint(at: Place): void {
    this.blameFor(at, 'damage');
  }

  /** The end that received the incident has been heard up to `now`. */
  private noteSilence(incident: Open, now: Place): void {
    const hadTime = now.dir !== incident.dir && this.clock.between(incident.end, now) >= TIME_TO_COMPLAIN;
    if (incident.reaction === 'unseen' && (hadTime || (incident.root.outlived && now.dir !== incident.dir)))
      incident.reaction = 'carried-on';
  }

  private closeWhile(test: (oldest: Open) => boolean): void {
    while (this.open.length > 0 && test(this.open[0])) this.tallies.add(this.open.shift()!);
  }

  private isOfReset(place: Place, symbols: number): boolean {
    return this.reset?.happened === true && this.clock.between(this.reset.at, place) <= symbols;
  }

  private begin(kind: IncidentKind, dir: Direction, root: DiagnosticRecord, reaction: Reaction = 'unseen'): Open {
    const place = root as Place;
    const incident = { kind, dir, root, reaction, isShared: false, place, end: place };
    this.open.push(incident);
    this.closeWhile(() => this.open.length > LIMITS.openIncidents);
    return incident;
  }

  /** The open incidents of these kinds in this direction that ended no more than so many symbols ago. */
  private recent(now: Place, dir: Direction, symbols: number, ...kinds: IncidentKind[]): Open[] {
    return this.open.filter(
      (it) => it.dir === dir && kinds.includes(it.kind) && this.clock.between(it.end, now) <= symbols,
    );
  }

  private takeTrouble(kind: 'damage' | 'malformed', record: DiagnosticRecord): void {
    const place = record as Place;
    const { dir } = place;
    const last = this.recent(place, dir, SAME_INCIDENT, 'damage', 'malformed').at(-1);
    // A packet's finding stands at its start, and so before the damage within it.
    const incident =
      last && (last.kind === kind || last.kind === 'damage' || last.reaction === 'unseen')
        ? last
        : this.begin(kind, dir, record);
    if (kind === 'damage' && incident.kind !== kind) Object.assign(incident, { kind, root: record });
    if (incident.reaction === 'carried-on') incident.reaction = 'unseen';
    const end = this.clock.after(place, record.count ?? (kind === 'malformed' ? LONGEST_PACKET : 1));
    if (end.index > incident.end.index) incident.end = end;
    for (const other of this.recent(place, opposite(dir), SAME_MOMENT, 'damage', 'malformed'))
      other.isShared = incident.isShared = true;
    if (kind !== 'damage') return;
    this.dropWhere((it) => it.root.code === 'peer-error' && it.place.dir === dir, place, SAME_NOISE);
    if (!FINDINGS[record.code].hides) return;
    incident.isRun = true;
    for (const other of this.recent(place, opposite(dir), NEAR_DAMAGE, 'finding')) other.isShared = true;
  }

  /** Forgets the incidents just before `now` that something there explains. */
  private dropWhere(test: (incident: Open) => boolean, now: Place, symbols: number): void {
    this.open = this.open.filter((it) => !test(it) || this.clock.between(it.place, now) > symbols);
  }

  private takeBusFault(record: DiagnosticRecord): void {
    const place = record as Place;
    const damageIn = (dir: Direction): Open[] =>
      this.recent(place, dir, NEAR_DAMAGE, 'damage', 'malformed', 'complaint');
    if (record.code === 'response-unrequested' || record.code === 'response-length') {
      // Damage in either direction may have hidden a read or a response, and so may the capture's opening.
      const isAtOpening = record.severity === 'warning' && place.index < NEAR_DAMAGE;
      if (isAtOpening || DIRECTIONS.some((dir) => damageIn(dir).length > 0)) return;
    }
    // Only a run of damage in the other direction can hide a whole response.
    this.begin('finding', place.dir, record).isShared = damageIn(opposite(place.dir)).some(({ isRun }) => isRun);
  }

  /** Lays a complaint from this place on what the other direction has lately sent. Returns whether there was any. */
  private blameFor(at: Place, ...kinds: IncidentKind[]): boolean {
    const suspects = this.recent(at, opposite(at.dir), LATEST_COMPLAINT, ...kinds);
    const last = suspects.at(-1);
    // One /E/ answers the latest incident that has had none, or else repeats itself.
    const blamed = suspects.findLast(({ reaction }) => reaction !== 'complained') ?? last;
    if (blamed) blamed.reaction = 'complained';
    return blamed !== undefined;
  }

  private takeErrorSet(record: DiagnosticRecord): void {
    const place = record as Place;
    const dir = opposite(place.dir);
    const isExplained = this.blameFor(place, 'damage', 'malformed');
    if (!isExplained && this.recent(place, place.dir, SAME_NOISE, 'damage').length > 0) return;
    if (!isExplained) this.begin('complaint', dir, record, 'complained');
    // The end may have dropped the request that it complains of.
    if (!isExplained)
      this.dropWhere((it) => it.root.code === 'read-unanswered' && it.dir === dir, place, TIME_TO_COMPLAIN);
  }

  private takeErrorBit(record: DiagnosticRecord): void {
    for (const dir of this.errorBits.takeNews(record)) {
      const suspects = this.open.filter((it) => it.dir === dir && (it.kind === 'damage' || it.kind === 'malformed'));
      if (suspects.length === 0) this.begin('complaint', dir, record, 'complained');
      else if (suspects.every(({ reaction }) => reaction !== 'complained')) suspects.at(-1)!.reaction = 'complained';
    }
  }

  private takeReinit(record: DiagnosticRecord): void {
    const place = record as Place;
    this.dropWhere(
      (it) => it.root.code === 'read-unanswered' || it.kind === 'malformed',
      record.lostAt ?? place,
      TIME_TO_COMPLAIN,
    );
    const damage = this.open.filter(({ kind }) => kind === 'damage');
    for (const incident of damage) if (incident.reaction !== 'complained') incident.reaction = 'reinit';
    const firstEnd = this.open.find((it) => it.kind === 'reinit' && it.dir !== place.dir && !it.isShared);
    if (firstEnd) firstEnd.isShared = true;
    else this.begin('reinit', place.dir, record, 'reinit');
  }
}
