/** Carries symbols to another thread in shared memory, since a fresh buffer for each batch costs page faults. */
import type { Delivery, Message } from '../../detect/follow/messages.js';

/** Symbols of one batch that cross in shared memory. Any more are copied by the message, which is slower. */
const SHARED_SYMBOLS = 1 << 16;

/** Shared, not transferred: once any buffer has been detached, V8 checks for that at every typed-array access. */
export class SharedSymbols {
  private readonly symbols = new Int32Array(new SharedArrayBuffer(4 * SHARED_SYMBOLS));
  private readonly times = new Float64Array(new SharedArrayBuffer(8 * SHARED_SYMBOLS));

  /** The same messages, with their symbols in this buffer until its next use. */
  carry(messages: Message[]): Message[] {
    let end = 0;
    const place = ({ symbols, times, ...rest }: Delivery): Delivery => {
      if (end + symbols.length > SHARED_SYMBOLS) return { symbols: symbols.slice(), times: times.slice(), ...rest };
      const start = end;
      end += symbols.length;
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
}
