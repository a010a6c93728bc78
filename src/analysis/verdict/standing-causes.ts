/** Some faults last through the whole capture, such as a stuck pin. Their effects are joined to them wherever they are. */
import { sum } from '../../model/arrays.js';
import type { FindingClass } from '../../model/findings.js';
import { FINDINGS } from '../rules/index.js';
import type { Recorder } from './case.js';
import { ANYWHERE, isOnSide, type Lead, type Leads, LEADS_TO } from './consequences.js';
import { absorb, countOf, type Story } from './story.js';

/** Dropped samples put at least one in this many incidents in both directions at once. Chance puts fewer. */
const COMMON = 3;
/** Dropped samples can leave valid symbols in a wrong order, and take a link pulse with them. */
const OF_DROPPED_SAMPLES: FindingClass[] = ['packet', 'link'];

const ORDER = Object.keys(LEADS_TO);

/**
 * How this story's root can lead to the effect, if it can. A finding that stands for many others leads to whatever they
 * do. One about the whole capture can have its effects anywhere.
 */
function leadOf({ root }: Story, effect: FindingClass): Lead | undefined {
  const { standsFor = [] } = FINDINGS[root.first.code];
  if (standsFor.includes(effect)) return { within: ANYWHERE, side: 'same' };
  const leads = Object.assign({}, ...[...standsFor, root.kind].map((kind) => LEADS_TO[kind])) as Leads;
  const lead = leads[effect];
  const isStanding = root.first.index === null || standsFor.length > 0;
  return lead && (lead.within === ANYWHERE || (isStanding && !lead.onlyIf)) ? lead : undefined;
}

/** An analyzer that drops samples spoils both directions at once, and neither end notices. */
function droppedSamples(stories: Story[]): Story | undefined {
  const troubles = stories.filter(({ root }) => root.kind === 'symbol' || root.kind === 'packet');
  const shared = troubles.filter((it) => it.shared > 0);
  const isUnfelt = shared.every(({ reaction }) => reaction !== 'complained' && reaction !== 'restarted');
  const isCommon = COMMON * sum(shared.map((it) => it.shared)) >= countOf(troubles);
  return isUnfelt && isCommon
    ? shared.find(({ root }) => root.kind === 'symbol' && !FINDINGS[root.first.code].isNoise)
    : undefined;
}

export function withStandingCauses(stories: Story[], recorder: Recorder): Story[] {
  const left = new Set(stories);
  const explain = (cause: Story, isEffect: (story: Story) => boolean): void => {
    for (const story of left) {
      if (story === cause || !isEffect(story)) continue;
      absorb(cause, story);
      cause.root.isOutlived ||= story.root.isOutlived;
      if (story.reaction === 'restarted') cause.reaction = 'restarted';
      left.delete(story);
    }
  };
  for (const cause of stories.toSorted((a, b) => ORDER.indexOf(a.root.kind) - ORDER.indexOf(b.root.kind))) {
    if (!left.has(cause)) continue;
    explain(cause, ({ root }) => {
      const lead = leadOf(cause, root.kind);
      return lead !== undefined && isOnSide(lead, cause.root.dir, root.dir);
    });
  }
  const dropped = recorder === 'analyzer' ? droppedSamples([...left]) : undefined;
  if (dropped)
    explain(dropped, ({ root, followed }) => OF_DROPPED_SAMPLES.includes(root.kind) && followed.length === 0);
  return [...left];
}
