/** Carries symbols to another thread in a ring of shared memory, since a fresh buffer for each batch costs page faults. */
import { sum } from '../../arrays.js';
import type { Delivery, Message } from '../../detect/follow/messages.js';

const RING_SYMBOLS = 1 << 18;

const countSymbols = (messages: Message[]): number =>
  sum(
    messages.flatMap((it) =>
      it.type === 'symbols' ? Object.values(it.deliveries).map(({ symbols }) => symbols.length) : [],
    ),
  );

/** Shared, not transferred: once any buffer has been detached, V8 checks for that at every typed-array access. */
export class SharedSymbols {
  private readonly symbols = new Int32Array(new SharedArrayBuffer(4 * RING_SYMBOLS));
  private readonly times = new Float64Array(new SharedArrayBuffer(8 * RING_SYMBOLS));
  /** Where each batch that may be unread starts. Places count on past the ring's end. */
  private readonly starts: number[] = [];
  private end = 0;

  /** Whether these can be carried while the last `unread` batches stay as they are. */
  hasRoom(messages: Message[], unread: number): boolean {
    this.starts.splice(0, this.starts.length - unread);
    const count = countSymbols(messages);
    return unread === 0 || this.placeFor(count) + count - this.starts[0] <= RING_SYMBOLS;
  }

  /** The same messages, with their symbols in the ring. A batch that is larger than the ring is left to be copied. */
  carry(messages: Message[]): Message[] {
    const count = countSymbols(messages);
    this.starts.push((this.end = this.placeFor(count)));
    const place = ({ symbols, times, ...rest }: Delivery): Delivery => {
      if (count > RING_SYMBOLS) return { symbols: symbols.slice(), times: times.slice(), ...rest };
      const start = this.end % RING_SYMBOLS;
      const end = start + symbols.length;
      this.end += symbols.length;
      this.symbols.set(symbols, start);
      this.times.set(times, start);
      return { symbols: this.symbols.subarray(start, end), times: this.times.subarray(start, end), ...rest };
    };
    return messages.map((message) => {
      if (message.type !== 'symbols') return message;
      const { tx, rx } = message.deliveries;
      return { type: 'symbols', deliveries: { tx: tx && place(tx), rx: rx && place(rx) } };
    });
  }

  /** A batch does not wrap round. */
  private placeFor(count: number): number {
    const left = RING_SYMBOLS - (this.end % RING_SYMBOLS);
    return count > left ? this.end + left : this.end;
  }
}
