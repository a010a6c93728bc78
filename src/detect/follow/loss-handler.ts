/** What is done when the link's symbols go wrong: each step looks at the window again, and may replace a reader. */
import type { DirectionPlan, Plan } from '../../line/plan/plan.js';
import { controlLines, type Line, sharesLines, wiringKey } from '../../line/wire/wiring.js';
import type { Finding } from '../../model/findings.js';
import { type ByDirection, type Direction, DIRECTIONS, opposite } from '../../model/places.js';
import { faultAmong } from '../decide/faulty-pins.js';
import { findFirstStretch, findOtherLinks, isPlan, type Request, type Settings } from '../decide/find-link.js';
import { retune } from '../decide/retune.js';
import { SampledLines, UNMISTAKABLE_IDLE } from '../evidence/sampled-lines.js';
import { Survey } from '../evidence/survey.js';
import type { Window } from '../evidence/window.js';
import { COST, EFFORT } from '../search/budget.js';
import { isExcusable } from './activity.js';
import type { RunningReaders } from './running-readers.js';
import type { Track } from './track.js';

export class LossHandler {
  /** The lines of the capture's other links. */
  excluded: Line[] = [];

  constructor(
    private readonly window: Window,
    private readonly readers: RunningReaders,
    private readonly settings: Settings,
  ) {}

  /** The noise of a width negotiation needs no search, where the same wiring reads the initialisation after it. */
  passNegotiations(): void {
    for (const [, track] of this.readers.entries) {
      for (let noise; (noise = track.noiseBeforeInitialisation()) && this.isNegotiation(track, noise);)
        track.vetted = noise.to;
    }
  }

  /** Tries clock recovery and the other polarity on the pins that have given errors. */
  retune(): void {
    const { budget } = this.settings;
    const plans: ByDirection<DirectionPlan> = {};
    let earliest = Infinity;
    for (const [dir, track] of this.readers.entries) {
      const { trouble, polarityTrouble } = track;
      // Retuning cures a slip, or packets that fit only upside down. Noise slips too, but then the loss lasts.
      const isPromising = polarityTrouble !== undefined || (track.hasSlipped() && track.lastingLoss() === undefined);
      if (trouble === undefined || !budget.allows(COST.resampling, isPromising)) continue;
      const plan = retune(this.window, this.settings, dir, track.plan, trouble);
      if (plan.wiring === track.plan.wiring) track.plan = plan;
      else [plans[dir], earliest] = [plan, Math.min(earliest, trouble)];
    }
    budget.settle(earliest < Infinity);
    if (earliest < Infinity) this.readers.replace(plans, earliest);
  }

  /** Searches again, since a direction that was idle or missing has become active. Returns the new plan, if there is one. */
  reconsider(): Plan | undefined {
    const { readers } = this;
    const settled = readers.entries.filter(([, { plan }]) => plan.settled);
    const fixed = Object.fromEntries(settled.map(([dir, { plan }]) => [dir, plan.wiring]));
    const found = this.search(this.window, { fixed });
    if (!found) return undefined;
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
    for (let loss; (loss = track.lastingLoss()) !== undefined;)
      if (this.settings.budget.isExhausted || !this.regainAfter(dir, track, loss)) return false;
    return true;
  }

  /** Warnings for any link among the signals that have just become busy beside ours. */
  otherLinks(): Finding[] {
    const own = this.readers.entries.flatMap(([, { plan }]) => [
      ...plan.wiring.lines,
      ...controlLines(plan.wiring.strobe),
    ]);
    const request = { ...this.settings, effort: EFFORT.least, excluded: [...own, ...this.excluded] };
    const wirings = this.readers.entries.map(([, { plan }]) => plan.wiring);
    return findOtherLinks(this.window, request, wirings);
  }

  private regainAfter(dir: Direction, track: Track, loss: number): boolean {
    const other = this.readers.tracks[opposite(dir)];
    const only = { dir, lines: track.plan.wiring.lines };
    // The search can stop where the present wiring reads packets again.
    const back = track.packetsResumeAfter(loss);
    const found = this.search(this.window.between(loss, back), {
      only,
      fixed: other ? { [opposite(dir)]: other.plan.wiring } : {},
      earlier: this.readers.known.filter((wiring) => sharesLines(wiring, only)),
    })?.directions[dir];
    const plan = found?.since === undefined ? undefined : found;
    const isOther = plan !== undefined && wiringKey(plan.wiring) !== wiringKey(track.plan.wiring);
    // What is left of a link with a faulty pin can pass for a narrower one, until there is traffic.
    const provenFrom = plan && (!isOther || plan.hasPackets) ? plan.since : back;
    const hasFaultyPin = this.blamePin(track, loss, provenFrom);
    const replaces = isOther && (plan.hasPackets || (!hasFaultyPin && back === undefined));
    const lockedFrom = replaces ? plan.since : provenFrom;
    if (lockedFrom === undefined) return false;
    track.faults.clear();
    if (replaces) this.readers.replace({ [dir]: { ...plan, label: track.plan.label } }, loss);
    track.vetted = Math.max(lockedFrom, loss);
    return true;
  }

  private search(window: Window, request: Partial<Request>): Plan | undefined {
    const { found } = findFirstStretch(window, {
      ...this.settings,
      effort: EFFORT.usual,
      excluded: this.excluded,
      ...request,
    });
    return isPlan(found) ? found : undefined;
  }

  /**
   * Whether this noise is a width negotiation. It must be no longer than one, and show no idle, which a link at another
   * width would.
   */
  private isNegotiation({ plan: { wiring } }: Track, { from, to }: { from: number; to: number }): boolean {
    const survey = new Survey(this.window.between(from, to));
    if (!wiring.lines.every(({ signal }) => isExcusable({ changes: survey.changesOf(signal) }))) return false;
    const sampled = new SampledLines(survey, wiring.strobe);
    return wiring.lines.every((line) => sampled.get(line).idleLength < UNMISTAKABLE_IDLE);
  }

  /** Returns whether a pin of this direction is known to be faulty. */
  private blamePin(track: Track, from: number, to: number | undefined): boolean {
    const { lines, strobe } = track.plan.wiring;
    const sampled = new SampledLines(new Survey(this.window.between(from, to)), strobe);
    const finding = faultAmong(this.window.capture, sampled, lines);
    if (finding && track.noteFault(finding)) track.mark(from, { type: 'fault', finding });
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
