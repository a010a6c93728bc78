/** Turns changes into a list of edge times for each line. */
import type { Changes, Snapshot } from '../../../read/capture/changes.js';
import type { Line } from '../wiring.js';

/** Places past the end that hold Infinity, so that a reader may look ahead without a test. */
const LOOKAHEAD = 3;

/** The edges from `head` up to `end` have not been taken. `level` is the line's before the first of them. */
export class EdgeList {
  times: Float64Array = new Float64Array(LOOKAHEAD).fill(Infinity);
  head = 0;
  end = 0;
  glitches = 0;
  /** Edges that have been dropped from the front, for a reader that keeps its own place. */
  dropped = 0;

  /** When the capture gives the line its first value. A pulse from there is cut, and so is no glitch however short. */
  opensAt = -Infinity;

  constructor(public level: number) {}

  /** Passes over the edges up to this time. */
  skipTo(time: number): void {
    for (; this.times[this.head] <= time; this.head++) this.level ^= 1;
  }

  /** Moves the edges that have not been taken to the front of this array, which may be the one in use. */
  moveTo(times: Float64Array): void {
    if (times === this.times) times.copyWithin(0, this.head, this.end);
    else times.set(this.times.subarray(this.head, this.end));
    this.dropped += this.head;
    this.end -= this.head;
    this.head = 0;
    this.times = times;
  }
}

/** Whether the pulse that starts at this edge is shorter than `glitch`. Of two such in a row, the shorter is the glitch. */
export function isGlitch(times: Float64Array, at: number, glitch: number): boolean {
  const width = times[at + 1] - times[at];
  return width < glitch && !(times[at + 2] - times[at + 1] <= width);
}

/** The lists of several lines in one array, so that one loop can fill them all. */
class Splitter {
  readonly lists: EdgeList[];
  /** Each line's latest value, and the place for its next edge. One more line takes the changes of all other signals. */
  readonly latest: Int32Array;
  private readonly cursors: Int32Array;
  private store = new Float64Array(0);
  private capacity = 0;
  /** For each signal its first line; for each line its bit, and the next line of the same signal or -1. */
  private readonly firstLine: Uint8Array;
  private readonly bits: Int32Array;
  private readonly nextLine: Int32Array;

  constructor(lines: Line[], values: Int32Array) {
    const spare = lines.length;
    this.firstLine = new Uint8Array(values.length).fill(spare);
    this.nextLine = new Int32Array(spare + 1).fill(-1);
    lines.forEach(({ signal }, line) => {
      if (this.firstLine[signal] !== spare) this.nextLine[line] = this.firstLine[signal];
      this.firstLine[signal] = line;
    });
    this.bits = Int32Array.from([...lines.map(({ bit }) => bit), 0]);
    this.latest = Int32Array.from([...lines.map(({ signal, bit }) => (values[signal] >> bit) & 1), 0]);
    this.cursors = new Int32Array(spare + 1);
    this.lists = lines.map((_, line) => new EdgeList(this.latest[line]));
  }

  add(changes: Changes, from: number, to: number, values: Int32Array): void {
    this.reserve(changes.startOf(to) - changes.startOf(from));
    this.split(changes, from, to, values);
    this.lists.forEach((list, line) =>
      list.times.fill(Infinity, (list.end = this.cursors[line] - line * this.capacity), list.end + LOOKAHEAD),
    );
  }

  /** Makes room for so many more edges on each line, and sets the cursors. */
  private reserve(edges: number): void {
    const { lists, cursors } = this;
    const needed = Math.max(...lists.map(({ head, end }) => end - head)) + edges + LOOKAHEAD;
    const grows = needed > this.capacity;
    if (grows) this.store = new Float64Array(cursors.length * (this.capacity = Math.ceil(1.25 * needed)));
    const { store, capacity } = this;
    lists.forEach((list, line) => {
      list.moveTo(grows ? store.subarray(line * capacity, (line + 1) * capacity) : list.times);
      cursors[line] = line * capacity + list.end;
    });
    cursors[lists.length] = lists.length * capacity;
  }

  private split({ signals, times, ends }: Changes, from: number, to: number, values: Int32Array): void {
    const { firstLine, nextLine, bits, latest, cursors, store } = this;
    // One flat loop, since a loop over each step's changes would mispredict its exit at every clock.
    for (let step = from, at = from === 0 ? 0 : ends[from - 1], last = ends[to - 1]; at < last; at++) {
      step += (ends[step] - at - 1) >>> 31;
      while (ends[step] <= at) step++;
      const value = values[at];
      let line = firstLine[signals[at]];
      do {
        const level = (value >> bits[line]) & 1;
        const cursor = cursors[line];
        store[cursor] = times[step];
        cursors[line] = cursor + (level ^ latest[line]);
        latest[line] = level;
      } while ((line = nextLine[line]) >= 0);
    }
  }
}

export class EdgeLists {
  readonly levels: EdgeList[];
  /** For each line, the times at which it goes to or from X or Z. */
  readonly unknowns: EdgeList[];
  private readonly splitters: Splitter[];

  /** Lines whose first value is yet to come. */
  private unseen: number[];

  constructor(lines: Line[], start: Snapshot) {
    this.unseen = [...lines.keys()].filter((at) => start.unknowns[lines[at].signal] === -1);
    this.splitters = [start.levels, start.unknowns].map((values) => new Splitter(lines, values));
    [this.levels, this.unknowns] = this.splitters.map(({ lists }) => lists);
  }

  add(changes: Changes, from: number, to: number): void {
    const [levels, unknowns] = this.splitters;
    levels.add(changes, from, to, changes.levels);
    if (changes.hasUnknown || unknowns.latest.includes(1)) unknowns.add(changes, from, to, changes.unknowns);
    for (const line of this.unseen) this.levels[line].opensAt = changes.times[from];
    this.unseen = [];
  }
}
