/** Samples in, symbols out, for either way of dealing the stream out to the pins. */

import { SymbolDecoder } from '../linecode/symbol-decoder.js';
import { PIN_SHIFT, SymbolQueue } from '../linecode/symbols.js';
import { Aligner } from './aligner.js';
import type { StreamKind } from './boundary-search.js';
import type { Samples } from './state-samplers.js';
import { carriesBytes, carriesWords, type Wiring, WORD_BITS } from './wiring.js';
import { readInKernel } from './word-kernel.js';

export interface Receiver {
  readonly queue: SymbolQueue;
  /** Its lines are those from bit `shift` up. */
  push(batch: Samples, shift: number): void;
  finish(): void;
  /** No symbol that is not yet ready starts before this. */
  horizon(): number;
}

class StreamReceiver implements Receiver {
  readonly queue = new SymbolQueue();
  private readonly decoder: SymbolDecoder;
  private readonly aligner: Aligner;

  constructor(width: number, bitOrder: Wiring['bitOrder'], kind: StreamKind, anyDisparity = false) {
    this.decoder = new SymbolDecoder(this.queue, anyDisparity);
    this.aligner = new Aligner(width, bitOrder === 'j-first', kind, this.queue);
  }

  push(batch: Samples, shift: number): void {
    this.decoder.compact();
    this.aligner.push(batch, shift, readInKernel(this.aligner, this.decoder, batch, shift));
    this.decoder.run();
  }

  finish(): void {
    this.aligner.finish();
    this.decoder.finish();
  }

  horizon(): number {
    const { ready, end, times } = this.queue;
    return ready < end ? times[ready] : this.aligner.heldSince;
  }
}

/** One pin's words, whose disparity can be judged only among those of the other pins. */
class WordReceiver implements Receiver {
  readonly queue = new SymbolQueue();
  private readonly aligner: Aligner;

  constructor(bitOrder: Wiring['bitOrder']) {
    this.aligner = new Aligner(1, bitOrder === 'j-first', 'shared', this.queue);
  }

  push(batch: Samples, shift: number): void {
    this.queue.compact();
    this.aligner.push(batch, shift);
    this.queue.ready = this.queue.end;
  }

  finish(): void {
    this.aligner.finish();
    this.queue.ready = this.queue.end;
  }

  horizon(): number {
    return this.aligner.heldSince;
  }
}

/** Each pin is a stream of its own. Their symbols are merged by time, then by pin. */
class SymbolStripedReceiver implements Receiver {
  readonly queue = new SymbolQueue();
  private readonly pins: Receiver[];
  /** Where the pins share one disparity, their words are decoded after they are merged. */
  private readonly decoder: SymbolDecoder | undefined;
  /** Symbols count from the moment when every pin has locked. */
  private whole = false;

  constructor({ lines, bitOrder, striping }: Wiring) {
    const isShared = striping === 'symbol-shared';
    this.pins = lines.map(() =>
      isShared ? new WordReceiver(bitOrder) : new StreamReceiver(1, bitOrder, 'symbol-striped'),
    );
    this.decoder = isShared ? new SymbolDecoder(this.queue) : undefined;
  }

  push(batch: Samples, shift: number): void {
    this.pins.forEach((pin, place) => pin.push(batch, shift + this.pins.length - 1 - place));
    (this.decoder ?? this.queue).compact();
    this.merge(this.pinHorizon());
  }

  finish(): void {
    for (const pin of this.pins) pin.finish();
    this.merge(Infinity);
    this.decoder?.finish();
  }

  horizon(): number {
    const { ready, end, times } = this.queue;
    return ready < end ? times[ready] : this.pinHorizon();
  }

  private pinHorizon(): number {
    return Math.min(...this.pins.map((pin) => pin.horizon()));
  }

  private merge(horizon: number): void {
    const queues = this.pins.map((pin) => pin.queue);
    if (!this.whole) {
      const firstTimes = queues.map(({ start, ready, times }) => (start < ready ? times[start] : Infinity));
      const latest = Math.max(...firstTimes);
      this.whole = latest < horizon;
      const from = Math.min(latest, horizon);
      for (const queue of queues) while (queue.start < queue.ready && queue.times[queue.start] < from) queue.start++;
    }
    while (this.whole) {
      let next = -1;
      let earliest = horizon;
      for (let pin = 0; pin < queues.length; pin++) {
        const { start, ready, times } = queues[pin];
        if (start === ready || times[start] >= earliest) continue;
        earliest = times[start];
        next = pin;
      }
      if (next < 0) break;
      this.queue.add(queues[next].symbols[queues[next].start++] | (next << PIN_SHIFT), earliest);
    }
    if (this.decoder) this.decoder.run();
    else this.queue.ready = this.queue.end;
  }
}

export function createReceiver(wiring: Wiring): Receiver {
  const width = wiring.lines.length;
  if (carriesWords(wiring))
    return new StreamReceiver(
      WORD_BITS,
      carriesBytes(wiring) ? 'a-first' : wiring.bitOrder,
      'words',
      wiring.anyDisparity,
    );
  if (wiring.striping === 'symbol-shared' || (wiring.striping === 'symbol' && width > 1))
    return new SymbolStripedReceiver(wiring);
  return new StreamReceiver(width, wiring.bitOrder, 'serial', wiring.anyDisparity);
}
