/** Changes in, and for each line the times at which it turns over. */
import { grown } from '../../arrays.js';
import type { Changes, Snapshot } from '../../capture/changes.js';
import type { Line } from '../wiring.js';

/** Places past the end that hold Infinity, so that a reader may look ahead without a test. */
const LOOKAHEAD = 3;

/** The edges from `head` up to `end` have not been taken. `level` is the line's before the first of them. */
export class EdgeList {
  times = new Float64Array(64).fill(Infinity);
  head = 0;
  end = 0;
  glitches = 0;
  /** Edges that have been dropped from the front, for a reader that keeps its own place. */
  dropped = 0;

  constructor(public level: number) {}

  /** Takes the edges up to this time. A pulse shorter than `glitch` is none; of two in a row, the shorter goes. */
  advance(time: number, glitch: number): number {
    const { times } = this;
    let { head, level } = this;
    while (times[head] <= time) {
      if (isGlitch(times, head, glitch)) {
        head += 2;
        this.glitches++;
      } else {
        head++;
        level ^= 1;
      }
    }
    this.head = head;
    return (this.level = level);
  }

  makeRoom(count: number): void {
    this.times.copyWithin(0, this.head, this.end);
    this.dropped += this.head;
    this.end -= this.head;
    this.head = 0;
    this.times = grown(this.times, this.end + count + LOOKAHEAD);
  }
}

export function isGlitch(times: Float64Array, at: number, glitch: number): boolean {
  const width = times[at + 1] - times[at];
  return width < glitch && !(times[at + 2] - times[at + 1] <= width);
}

export class EdgeLists {
  readonly levels: EdgeList[];
  /** Likewise, whether each line is X or Z. */
  readonly unknowns: EdgeList[];
  /** For each signal its first line, and for each line the next of the same signal; or -1. */
  private readonly firstLine: Int8Array;
  private readonly nextLine: Int8Array;
  private readonly bits: Uint8Array;
  private readonly latestLevels: Uint8Array;
  private readonly latestUnknowns: Uint8Array;
  private readonly ends: Int32Array;

  constructor(lines: Line[], start: Snapshot) {
    this.firstLine = new Int8Array(start.levels.length).fill(-1);
    this.nextLine = Int8Array.from(lines, ({ signal }, line) => {
      const next = this.firstLine[signal];
      this.firstLine[signal] = line;
      return next;
    });
    this.bits = Uint8Array.from(lines, ({ bit }) => bit);
    this.latestLevels = Uint8Array.from(lines, ({ signal, bit }) => (start.levels[signal] >> bit) & 1);
    this.latestUnknowns = Uint8Array.from(lines, ({ signal, bit }) => (start.unknowns[signal] >> bit) & 1);
    this.levels = [...this.latestLevels].map((level) => new EdgeList(level));
    this.unknowns = [...this.latestUnknowns].map((level) => new EdgeList(level));
    this.ends = new Int32Array(lines.length);
  }

  add(changes: Changes, from: number, to: number): void {
    this.split(changes, from, to, changes.levels, this.levels, this.latestLevels);
    if (changes.hasUnknown || this.latestUnknowns.includes(1))
      this.split(changes, from, to, changes.unknowns, this.unknowns, this.latestUnknowns);
  }

  private split(
    changes: Changes,
    from: number,
    to: number,
    values: Int32Array,
    lists: EdgeList[],
    latest: Uint8Array,
  ): void {
    const { firstLine, nextLine, bits, ends } = this;
    const { signals, times, ends: stepEnds } = changes;
    const [first, last] = [changes.startOf(from), changes.startOf(to)];
    const outputs = lists.map((list, line) => {
      list.makeRoom(last - first);
      ends[line] = list.end;
      return list.times;
    });
    for (let at = first, step = from; at < last; at++) {
      step += Number(stepEnds[step] <= at);
      while (stepEnds[step] <= at) step++;
      for (let line = firstLine[signals[at]]; line >= 0; line = nextLine[line]) {
        const level = (values[at] >> bits[line]) & 1;
        outputs[line][ends[line]] = times[step];
        ends[line] += level ^ latest[line];
        latest[line] = level;
      }
    }
    lists.forEach((list, line) => list.times.fill(Infinity, (list.end = ends[line]), list.end + LOOKAHEAD));
  }
}
