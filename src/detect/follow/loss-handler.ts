/** What is done when the link's symbols go wrong: each step looks at the window again, and may replace a reader. */
import type { Finding } from '../../findings.js';
import { type ByDirection, type Direction, DIRECTIONS, opposite } from '../../records.js';
import { sharesLines, wiringKey } from '../../wire/wiring.js';
import { faultAmong } from '../decide/faulty-pins.js';
import { findFirstLink, refine, type Request } from '../decide/find-link.js';
import type { DirectionPlan, Plan } from '../decide/plan.js';
import { looksRandom, SampledLines } from '../evidence/sampled-lines.js';
import { Survey } from '../evidence/survey.js';
import type { Window } from '../evidence/window.js';
import { Backoff, SearchBackoff } from '../search/budget.js';
import type { RunningReaders } from './running-readers.js';
import type { Track } from './track.js';

/** Searches for one direction in one window. */
const MOST_SEARCHES = 8;
const TAIL_WEIGHT = 1 << 15;

export class LossHandler {
  private readonly mending = new Backoff();
  private readonly searching = { tx: new SearchBackoff(), rx: new SearchBackoff() };

  constructor(
    private readonly window: Window,
    private readonly readers: RunningReaders,
    private readonly settings: Pick<Request, 'given' | 'options'>,
  ) {}

  /**
   * Tries clock recovery and the other polarity on the pins that have given errors. Where that keeps failing, the errors
   * are the link's own, and it is tried ever more rarely, except after a slip.
   */
  mend(): void {
    const plans: ByDirection<DirectionPlan> = {};
    let earliest = Infinity;
    const due = this.mending.due();
    for (const [dir, track] of this.readers.entries) {
      const upsideDown = track.polarityTrouble;
      const trouble = upsideDown ?? track.firstTrouble();
      if (trouble === undefined || !(due || upsideDown !== undefined || track.hasSlipped())) continue;
      const plan = refine(this.window, this.settings, dir, track.plan, trouble);
      if (plan.wiring === track.plan.wiring) track.plan = plan;
      else [plans[dir], earliest] = [plan, Math.min(earliest, trouble)];
    }
    if (earliest === Infinity) return;
    this.mending.reset();
    this.readers.replace(plans, earliest);
  }

  /** A stride has passed with no error, so the next loss is a new one. */
  rest(): void {
    for (const dir of DIRECTIONS) this.searching[dir].reset();
  }

  /** A direction that was idle or missing has spoken. Returns the new plan, if there is one. */
  reconsider(): Plan | undefined {
    const { readers } = this;
    const settled = readers.entries.filter(([, { plan }]) => plan.settled);
    const fixed = Object.fromEntries(settled.map(([dir, { plan }]) => [dir, plan.wiring]));
    const { found } = findFirstLink(this.window, { ...this.settings, fixed, thorough: false });
    if (!('directions' in found)) return undefined;
    const plans = labelledAsBefore(found.directions, readers.tracks);
    const findings: Finding[] = [];
    for (const dir of DIRECTIONS) {
      const [track, plan] = [readers.tracks[dir], plans[dir]];
      if (!plan || track?.plan.settled || (track && plan.since === undefined)) continue;
      if (track && wiringKey(track.plan.wiring) === wiringKey(plan.wiring)) track.plan = plan;
      else {
        readers.replace({ [dir]: plan }, -Infinity);
        findings.push(...found.findings.filter(({ code }) => code === 'ambiguous-reading' && findings.length === 0));
      }
    }
    readers.post({ type: 'revise', conventions: found.conventions, findings });
    return found;
  }

  /** Follows a direction through each lasting loss in the window. Returns whether it is locked at the end. */
  regain(dir: Direction, track: Track): boolean {
    for (let searches = 0; searches < MOST_SEARCHES; searches++) {
      const loss = track.lastingLoss(true);
      if (loss === undefined) return true;
      const part = this.window.between(loss);
      const { lines, strobe } = track.plan.wiring;
      const sampled = new SampledLines(new Survey(part), strobe);
      const isNoise = !track.hasSoundRun(loss) && lines.every((line) => looksRandom(sampled.get(line)));
      let plan = this.search(dir, track, part, isNoise);
      const same = plan && wiringKey(plan.wiring) === wiringKey(track.plan.wiring);
      // What is left of a link with a faulty pin can pass for a narrower one, until there is traffic.
      const proven = same || plan?.hasPackets;
      const whileLost = proven ? new SampledLines(new Survey(this.window.between(loss, plan!.since)), strobe) : sampled;
      if (this.blamePin(track, loss, whileLost) && !proven) plan = undefined;
      if (!plan) return false;
      track.faults.clear();
      if (!same) {
        this.readers.replace({ [dir]: { ...plan, label: track.plan.label } }, loss);
        this.searching[dir].reset();
      }
      track.vetted = Math.max(plan.since!, loss);
    }
    return false;
  }

  /** Plain noise is searched only now and then, and after the first time only at its end, where a link would still be. */
  private search(dir: Direction, track: Track, part: Window, isNoise: boolean): DirectionPlan | undefined {
    const { hasFailed } = this.searching[dir];
    const mayMend = this.searching[dir].attempt();
    if (isNoise && !mayMend(false)) return undefined;
    const from = isNoise && hasFailed ? part.changes.times[part.stepsBeforeLast(TAIL_WEIGHT)] : undefined;
    const other = this.readers.tracks[opposite(dir)];
    const only = { dir, lines: track.plan.wiring.lines };
    const fixed = other ? { [opposite(dir)]: other.plan.wiring } : {};
    const known = this.readers.known.filter((wiring) => sharesLines(wiring, only));
    const { found } = findFirstLink(from === undefined ? part : part.between(from), {
      ...this.settings,
      fixed,
      known,
      only,
      thorough: false,
      mayMend,
    });
    const plan = 'directions' in found ? found.directions[dir] : undefined;
    return plan?.since === undefined ? undefined : plan;
  }

  private blamePin(track: Track, from: number, sampled: SampledLines): boolean {
    const finding = faultAmong(this.window.capture, sampled, track.plan.wiring.lines);
    const key = `${finding?.code} ${finding?.signals?.join()}`;
    if (finding && !track.faults.has(key)) track.marker(from, { type: 'fault', finding });
    if (finding) track.faults.add(key);
    return track.faults.size > 0;
  }
}

/** Where names do not say which direction is tx, a new search may call it the other way round. */
function labelledAsBefore(plans: ByDirection<DirectionPlan>, tracks: ByDirection<Track>): ByDirection<DirectionPlan> {
  const overlaps = (plan?: DirectionPlan, track?: Track): number =>
    Number(Boolean(plan && track && sharesLines(plan.wiring, track.plan.wiring)));
  const kept = overlaps(plans.tx, tracks.tx) + overlaps(plans.rx, tracks.rx);
  return overlaps(plans.tx, tracks.rx) + overlaps(plans.rx, tracks.tx) > kept ? { tx: plans.rx, rx: plans.tx } : plans;
}
