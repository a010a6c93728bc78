/** Goes through the incidents in order of time, and joins each to the story of what caused it. */
import { type Direction, opposite, perDirection } from '../../model/places.js';
import { ANYWHERE, isOnSide, LEADS_TO, REACH } from './consequences.js';
import type { Incident } from './incident.js';
import { absorb, type Reaction, type Story, StoryCounts, storyOf } from './story.js';

/** An end needs this many symbols to complain. Until it has been heard for so long, its silence shows nothing. */
const TIME_TO_COMPLAIN = 64;

/** An incident that may yet lead to something. */
interface Live {
  incident: Incident;
  story: Story;
  hasComplaint: boolean;
}

function canCause(cause: Incident, effect: Incident): boolean {
  const lead = LEADS_TO[cause.kind][effect.kind];
  if (!lead || lead.within === ANYWHERE || cause.isInDoubt || effect.start > cause.end + lead.within) return false;
  const isInTime = cause.start <= (cause.kind === effect.kind ? effect.start : effect.latestCause);
  return isInTime && isOnSide(lead, cause.dir, effect.dir) && (lead.onlyIf?.(cause) ?? true);
}

const isComplaint = ({ kind }: Pick<Incident, 'kind'>): boolean => kind === 'complaint' || kind === 'error-bit';
/** Damage that nobody has complained of may be only the probe's. */
const isUnfelt = ({ story }: Live): boolean => story.root.kind === 'symbol' && story.reaction !== 'complained';

export class Storyteller {
  readonly stories = new StoryCounts();
  /** How far each direction has been heard. */
  readonly heardUntil = perDirection(() => -Infinity);
  private live: Live[] = [];
  private readonly open = new Set<Story>();

  /** `incidents` are in order of time, and come after those of the last call. With `isLast`, nothing follows from them later. */
  tell(incidents: Incident[], isLast: boolean): void {
    const all = incidents.map((incident): Live => ({ incident, story: storyOf(incident), hasComplaint: false }));
    let next = 0;
    for (const effect of all) {
      const { start, latestCause } = effect.incident;
      this.live = this.live.filter(({ incident }) => incident.end + REACH >= start);
      for (; next < all.length && all[next].incident.start <= latestCause; next++) this.live.push(all[next]);
      this.open.add(effect.story);
      this.explain(effect);
    }
    if (isLast) this.live = [];
    const goingOn = new Set(this.live.map(({ story }) => story));
    for (const story of this.open) if (!goingOn.has(story)) this.close(story);
  }

  private explain(effect: Live): void {
    const { incident, story } = effect;
    const causes = this.live.filter((it) => it.story !== story && canCause(it.incident, incident));
    const isNoise = incident.kind === 'complaint' && incident.isInDoubt && causes.length === 0;
    if (incident.isFaint || isNoise) return this.takeFaint(effect, causes);
    if (causes.length === 0) return;
    // An /E/ is joined to the latest fault that has no /E/ yet. Any other incident is joined to the earliest cause that
    // is known to be real, and not only the probe's.
    const cause = isComplaint(incident)
      ? (causes.findLast((it) => !it.hasComplaint && !isComplaint(it.incident)) ?? causes.at(-1)!)
      : (causes.find((it) => !isUnfelt(it)) ?? causes[0]);
    if (isComplaint(incident)) {
      cause.hasComplaint = true;
      cause.story.reaction = 'complained';
    } else if (incident.kind === 'restart' && isUnfelt(cause)) for (const it of causes) it.story.reaction = 'restarted';
    absorb(cause.story, story);
    this.open.delete(story);
    for (const it of this.live) if (it.story === story) it.story = cause.story;
  }

  /** An /E/ amid noise is noted on the damage that it may answer, and does not start a story. */
  private takeFaint({ story }: Live, causes: Live[]): void {
    const cause = causes.findLast(({ incident }) => incident.kind === 'symbol');
    if (cause?.story.reaction === 'unseen') cause.story.reaction = 'faint';
    this.open.delete(story);
    this.live = this.live.filter((it) => it.story !== story);
  }

  private close(story: Story): void {
    this.open.delete(story);
    if (story.root.kind === 'symbol' && story.reaction === 'unseen') story.reaction = this.silenceAfter(story.root);
    this.stories.add(story);
  }

  private silenceAfter({ dir, end, isOutlived, isPlainToReceiver }: Incident): Reaction {
    const heardUntil = this.heardUntil[opposite(dir as Direction)];
    if (heardUntil < (isOutlived ? end - TIME_TO_COMPLAIN : end + TIME_TO_COMPLAIN)) return 'unseen';
    return isPlainToReceiver ? 'silent' : 'silent-at-idle';
  }
}
