/** A story is an incident that nothing earlier explains, with all that followed from it. Stories that are alike are counted. */
import { sum } from '../../model/arrays.js';
import type { FindingClass } from '../../model/findings.js';
import type { DiagnosticRecord } from '../../model/records.js';
import { type Incident, inCommon } from './incident.js';

/**
 * What the end that received some damage did.
 * - `complained`: it sent /E/, or set its error bit.
 * - `restarted`: the link initialised again.
 * - `faint`: an /E/ followed, but amid noise that may have made it.
 * - `silent`: none of those, though it would have had to complain.
 * - `silent-at-idle`: none of those, but the damage was between packets.
 * - `unseen`: the capture does not show.
 */
export type Reaction = 'complained' | 'restarted' | 'faint' | 'silent' | 'silent-at-idle' | 'unseen';

/** The incidents of one kind and direction within a story. */
export type Sequel = Pick<Incident, 'kind' | 'dir' | 'first' | 'findings' | 'packet'>;

export interface Story {
  root: Incident;
  /** In order of time. */
  followed: Sequel[];
  reaction: Reaction;
  /**
   * Stories that are alike are merged. These count the stories, their roots' findings, and the roots that hit both
   * directions at once.
   */
  count: number;
  findings: number;
  shared: number;
  packet: Incident['packet'];
}

export const timeOf = ({ time, index }: DiagnosticRecord): number => time ?? index ?? Infinity;

export function storyOf(root: Incident): Story {
  const { findings, packet, isShared } = root;
  return { root, followed: [], reaction: 'unseen', count: 1, findings, shared: Number(isShared), packet };
}

/** Sequels that are alike become one. */
export function joined(sequels: Sequel[]): Sequel[] {
  const all: Sequel[] = [];
  for (const { kind, dir, first, findings, packet } of sequels.toSorted((a, b) => timeOf(a.first) - timeOf(b.first))) {
    const like = all.find((it) => it.kind === kind && it.dir === dir);
    if (!like) all.push({ kind, dir, first, findings, packet });
    else Object.assign(like, { findings: like.findings + findings, packet: inCommon(like.packet, packet) });
  }
  return all;
}

/** Makes `effect` a part of the story of `cause`. */
export function absorb(cause: Story, { root, findings, packet, followed }: Story): void {
  cause.followed = joined([...cause.followed, { ...root, findings, packet }, ...followed]);
}

export const countOf = (stories: Story[]): number => sum(stories.map(({ count }) => count));

export const sequelsOf = (stories: Story[], ...kinds: FindingClass[]): Sequel[] =>
  joined(stories.flatMap(({ followed }) => followed.filter(({ kind }) => kinds.includes(kind))));

export class StoryCounts {
  private readonly byKey = new Map<string, Story>();

  /** The earliest first. */
  get all(): Story[] {
    return [...this.byKey.values()].sort((a, b) => timeOf(a.root.first) - timeOf(b.root.first));
  }

  add(story: Story): void {
    const { root, reaction } = story;
    const { code, severity, register, clockStopped } = root.first;
    const isLasting = root.end === Infinity;
    const detail =
      root.kind === 'symbol'
        ? [reaction, root.isPlainToReceiver, root.isRun]
        : [code, severity, isLasting, register, clockStopped !== undefined];
    const key = [root.kind, root.dir, ...detail].join();
    const like = this.byKey.get(key);
    if (!like) return void this.byKey.set(key, story);
    like.count++;
    like.findings += story.findings;
    like.shared += story.shared;
    like.packet = inCommon(like.packet, story.packet);
    if (story.followed.length > 0) like.followed = joined([...like.followed, ...story.followed]);
  }
}
