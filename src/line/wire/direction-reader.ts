/** One direction from changes to symbols: a sampler and a receiver. */
import type { Changes, Snapshot } from '../../read/capture/changes.js';
import type { ClockEdges } from '../../read/capture/raw-samples.js';
import type { SymbolQueue } from '../linecode/symbols.js';
import { DATA_BITS } from './packer.js';
import { createReceiver, type Receiver } from './receiver.js';
import { MeteredSampler } from './sampler.js';
import { carriesWords, type Strobe, type Wiring } from './wiring.js';

export class DirectionReader {
  finished = false;
  private receiver: Receiver;

  /** `shift`: how many of the sampler's lines come after this reader's. */
  private constructor(
    readonly wiring: Wiring,
    readonly sampler: MeteredSampler,
    private readonly shift: number,
  ) {
    this.receiver = createReceiver(wiring);
  }

  static of(wiring: Wiring, start: Snapshot): DirectionReader {
    return new DirectionReader(wiring, new MeteredSampler(wiring, start, carriesWords(wiring)), 0);
  }

  /** Two readers that share a sampler where they can, which halves the work. They must then always be run together. */
  static pair(first: Wiring, second: Wiring, start: Snapshot): [DirectionReader, DirectionReader] {
    const lines = [...first.lines, ...second.lines];
    const strobe = sharedStrobe(first.strobe, second.strobe);
    if (!strobe || lines.length > DATA_BITS || [first, second].some(carriesWords))
      return [DirectionReader.of(first, start), DirectionReader.of(second, start)];
    const sampler = new MeteredSampler({ lines, strobe }, start, false);
    return [new DirectionReader(first, sampler, second.lines.length), new DirectionReader(second, sampler, 0)];
  }

  /** Takes the steps from `from` up to `to`. */
  static run(readers: DirectionReader[], changes: Changes, from: number, to: number): void {
    if (from < to) DirectionReader.sample(readers, (sampler) => sampler.run(changes, from, to));
  }

  /** Takes the levels at these edges, which must be those of `plainClockOf`. */
  static runRaw(readers: DirectionReader[], edges: ClockEdges): void {
    DirectionReader.sample(readers, (sampler) => sampler.runRaw(edges));
  }

  /** Gives the clock edge at which all these readers sample, unless one of them needs more than a plain edge. */
  static plainClockOf(readers: DirectionReader[]): { signal: number; level: number } | undefined {
    const clocks = readers.map(({ wiring: { strobe }, sampler }) =>
      strobe.kind === 'clock' && !strobe.valid && sampler.source.runRaw
        ? { signal: strobe.clock.signal, level: Number(strobe.edge === 'rising') }
        : undefined,
    );
    const [first] = clocks;
    return clocks.every((it) => it && it.signal === first!.signal && it.level === first!.level) ? first : undefined;
  }

  private static sample(readers: DirectionReader[], run: (sampler: MeteredSampler) => void): void {
    readers.forEach((reader, at) => {
      if (reader.sampler !== readers[at - 1]?.sampler) run(reader.sampler);
      reader.receive();
    });
  }

  get queue(): SymbolQueue {
    return this.receiver.queue;
  }

  /** No symbol that is not yet ready starts before this. */
  get horizon(): number {
    return this.finished ? Infinity : Math.min(this.receiver.horizon(), this.sampler.source.horizon);
  }

  finish(): void {
    this.sampler.finish();
    this.receive();
    this.receiver.finish();
    this.finished = true;
  }

  /** Forgets the word boundary and the timing, as after a gap. */
  restart(): void {
    this.sampler.restart();
    this.receiver = createReceiver(this.wiring);
    this.finished = false;
  }

  private receive(): void {
    this.receiver.push(this.sampler.output, this.shift);
  }
}

/** The strobe that serves both, if they differ in no more than their own pins' delays. */
function sharedStrobe(a: Strobe, b: Strobe): Strobe | undefined {
  const key = (strobe: Strobe): string =>
    JSON.stringify(strobe, (name, value: unknown) =>
      name === 'delays' ? Boolean(value) : name === 'period' ? undefined : value,
    );
  if (a.kind !== 'clock' || b.kind !== 'clock' || key(a) !== key(b)) return undefined;
  return a.recovery?.delays
    ? { ...a, recovery: { ...a.recovery, delays: { ...a.recovery.delays, ...b.recovery!.delays } } }
    : a;
}
