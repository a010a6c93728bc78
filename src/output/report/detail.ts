/** A transaction's packets, field by field, as lines of text. */
import type { PacketDetail } from '../../model/records.js';

/** `spellTime` gives a symbol's time in the width of the time column. */
export function detailLines(
  packets: PacketDetail[],
  spellTime: (symbol: PacketDetail['symbols'][number]) => string,
): string[] {
  return packets.flatMap(({ dir, role, symbols, addressBytes, doubts }) => {
    const bytes = addressBytes
      ?.map(({ value, sent }) => `${value} ${sent ? 'sent' : value === '??' ? 'not seen' : 'inherited'}`)
      .reverse();
    return [
      `${role} on ${dir}`,
      ...symbols.map((symbol) => {
        const { field, code, name, value, note = '' } = symbol;
        return `${spellTime(symbol)}  ${field.padEnd(9)}  ${code}  ${(name ?? '-').padEnd(5)}  ${(value ?? '??').padEnd(3)}  ${note}`.trimEnd();
      }),
      ...(bytes ? [`  address, high byte first: ${bytes.join(', ')}`] : []),
      ...doubts.map((doubt) => `  doubt: ${doubt}`),
    ];
  });
}
