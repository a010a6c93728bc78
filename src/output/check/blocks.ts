/** Splits one direction's transfers at fixed addresses, so that their split into bursts does not matter. */
import { addressAfter, continues } from '../../analysis/fold/transfers.js';
import { MOST_DATA_BYTES } from '../../protocol/link/packets/packet-types.js';
import type { Compared } from './golden.js';
import type { Stage } from './stage.js';

const isWhole = ({ kind, status, address, addressUncertain, data }: Compared): boolean =>
  (kind === 'write' || kind === 'read') &&
  status === 'ok' &&
  !addressUncertain &&
  data !== null &&
  /\w\w$/.test(address ?? '');

const shifted = (address: string | undefined, bytes: number): string | undefined =>
  (address && addressAfter(address, bytes)) ?? undefined;

export class BlockSplitter implements Stage<Compared> {
  private block: Compared | undefined;

  constructor(private readonly next: Stage<Compared>) {}

  take(record: Compared): void {
    if (!isWhole(record) || !this.block || !continues(this.block, record)) this.release();
    if (!isWhole(record)) return this.next.take(record);
    const { block } = this;
    const polled = [...(block?.polled ?? []), ...(record.polled ?? [])];
    const joined = block
      ? { ...block, data: block.data! + record.data!, length: block.length! + record.length!, polled }
      : record;
    const room = MOST_DATA_BYTES - (parseInt(joined.address!.slice(-2), 16) % MOST_DATA_BYTES);
    const address = joined.length! > room ? addressAfter(joined.address!, room) : null;
    this.block = joined;
    if (address === null) return;
    this.next.take({ ...joined, data: joined.data!.slice(0, 2 * room), length: room });
    this.block = {
      ...record,
      address,
      target: shifted(joined.target, room),
      busAddress: shifted(joined.busAddress, room),
      data: joined.data!.slice(2 * room),
      length: joined.length! - room,
      polled: undefined,
    };
  }

  flush(): void {
    this.release();
    this.next.flush();
  }

  private release(): void {
    if (this.block) this.next.take(this.block);
    this.block = undefined;
  }
}
