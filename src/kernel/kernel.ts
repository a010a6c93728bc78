/**
 * Runs the inner loops of `kernel/assembly/`, which are WebAssembly. Each is only a fast path beside a general one, so where
 * WebAssembly is not to be had, as under `ulimit -v` or `--jitless`, the result is the same and only comes later.
 */
import { readFileSync } from 'node:fs';

import * as at from './layout.js';

const PAGE_BYTES = 1 << 16;

/** Where a scan's steps and changes go. */
interface Output {
  steps: number;
  count: number;
  times: Float64Array;
  ends: Int32Array;
  signals: Int32Array;
  levels: Int32Array;
  reserve(steps: number, changes: number): void;
}

/** Places are addresses in the kernel's memory. The functions are described where they are written. */
interface Functions {
  clearIds(hashBits: number): void;
  declareId(length: number, signal: number, levelMask: number): 0 | 1;
  scanVcd(start: number, end: number, earlier: number, openChanges: number, lineEnd: number): number;
  scanLevelRows(
    start: number,
    end: number,
    earlier: number,
    cells: number,
    delimiter: number,
    everyRow: boolean,
    timed: boolean,
    power: number,
    scale: number,
    origin: number,
  ): number;
  scanSamples(start: number, end: number, unitSize: number): number;
  scanEdges(start: number, end: number, unitSize: number, bit: number, level: number, most: number): number;
  sampleEdges(
    steps: number,
    firstChange: number,
    count: number,
    state: number,
    levelBits: number,
    ...pattern: number[]
  ): number;
  sampleRaw(edges: number, unitSize: number, first: number, samples: number): number;
  readWords(samples: number, shift: number, width: number, table: number, longestHold: number): number;
  makeRows(steps: number, changes: number, levels: number, nsPerTick: number, startPs: number): number;
  spellRows(row: number, rows: number, picoseconds: number, zero: number, firstId: number): number;
  transposePlanes(length: number, unitSize: number): void;
  readRuns(bytes: number): number;
  toTicks(count: number, scale: number): 0 | 1;
  mergeEdges(channels: number, levels: number, earlier: number): number;
}

let shared: Kernel | undefined;
let tried = false;

export class Kernel {
  readonly bytes: Buffer;
  private readonly integers: Int32Array<ArrayBuffer>;
  private readonly floats: Float64Array<ArrayBuffer>;

  private constructor(
    readonly run: Functions,
    memory: ArrayBuffer,
  ) {
    this.bytes = Buffer.from(memory);
    this.integers = new Int32Array(memory);
    this.floats = new Float64Array(memory);
  }

  /**
   * One kernel serves all captures. So nothing in its memory may be relied on after a pause, except the VCD's table of
   * ids, which names its owner.
   */
  static get shared(): Kernel | undefined {
    if (!tried) shared = Kernel.start();
    tried = true;
    return shared;
  }

  /** The memory never grows, so the views of it stay valid. */
  private static start(): Kernel | undefined {
    try {
      const module = new WebAssembly.Module(readFileSync(new URL('kernels.wasm', import.meta.url)));
      const pages = Math.ceil(at.MEMORY_BYTES / PAGE_BYTES);
      const memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
      const { exports } = new WebAssembly.Instance(module, { env: { memory } });
      return new Kernel(exports as unknown as Functions, memory.buffer);
    } catch {
      return undefined;
    }
  }

  get(address: number): number {
    return this.floats[address >> 3];
  }

  set(address: number, value: number): void {
    this.floats[address >> 3] = value;
  }

  integersAt(address: number, count: number): Int32Array<ArrayBuffer> {
    return this.integers.subarray(address >> 2, (address >> 2) + count);
  }

  floatsAt(address: number, count: number): Float64Array<ArrayBuffer> {
    return this.floats.subarray(address >> 3, (address >> 3) + count);
  }

  put(address: number, values: Int32Array | Float64Array): void {
    if (values instanceof Int32Array) this.integers.set(values, address >> 2);
    else this.floats.set(values, address >> 3);
  }

  /** Makes the first bytes the input, if they fit. */
  load(bytes: Uint8Array, end: number): boolean {
    if (end <= at.INPUT_BYTES) this.bytes.set(bytes.subarray(0, end), at.INPUT);
    return end <= at.INPUT_BYTES;
  }

  /** Says which bit of a sample each signal is, and which are watched. */
  setWires(watched: Uint8Array, bitOf: (signal: number) => number): void {
    this.set(at.WIRES_WATCHED, 0);
    watched.forEach((isWatched, signal) => {
      this.integers[(at.WIRE_SIGNALS >> 2) + bitOf(signal)] = signal;
      this.setBit(at.WIRES_WATCHED, bitOf(signal), isWatched);
    });
  }

  getBit(address: number, bit: number): number {
    return (this.bytes[address + (bit >> 3)] >> (bit & 7)) & 1;
  }

  setBit(address: number, bit: number, value: number): void {
    this.bytes[address + (bit >> 3)] ^= (this.getBit(address, bit) ^ value) << (bit & 7);
  }

  /** Appends the output of the last run. */
  collect(changes: Output): void {
    const steps = this.get(at.STEPS) | 0;
    const count = this.get(at.COUNT) | 0;
    if (steps + count === 0) return;
    changes.reserve(steps, count);
    changes.times.set(this.floatsAt(at.TIMES, steps), changes.steps);
    changes.ends.set(this.integersAt(at.ENDS, steps), changes.steps);
    changes.signals.set(this.integersAt(at.SIGNALS, count), changes.count);
    changes.levels.set(this.integersAt(at.LEVELS, count), changes.count);
    changes.steps += steps;
    changes.count += count;
  }
}
