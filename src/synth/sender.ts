/** One direction's link layer, backwards: requests in, a symbol value at a time out. */
import { range } from '../model/arrays.js';
import { InputError } from '../model/errors.js';
import type { Conventions } from '../model/options.js';
import type { TransactionKind } from '../model/records.js';
import { END, IDLE, ORDERED_SET_OF, PULSE } from '../protocol/link/ordered-sets.js';
import { ADDRESS_BYTES, HeaderLayout } from '../protocol/link/packets/header.js';
import { COMMAND_CHANNEL, PACKET_TYPES, RETURN_CHANNEL, WORD_BYTES } from '../protocol/link/packets/packet-types.js';
import type { Random } from './random.js';

export interface SenderSettings extends Conventions {
  compression: boolean;
  /** Symbols between link pulses. */
  pulseEvery: number;
}

export interface Outgoing {
  kind: TransactionKind;
  address?: number;
  length: number;
  /** Bytes and MASK. Empty for a read. */
  data: number[];
  /** The symbol index before which it may not start. */
  notBefore?: number;
  /** Called with the indexes of its command and its /T/. */
  onSent?: (first: number, last: number) => void;
}

interface Job extends Outgoing {
  command: number;
  body: number[];
  sent: number;
  first: number;
}

export class Sender {
  /** Symbols sent. */
  index = 0;
  /** Idle symbols after each packet. */
  gap = 2;
  /** When set, packets pause and gaps vary. */
  jitter: Random | undefined;
  /** Whether each channel is stopped. */
  readonly stopped = [false, false];
  private readonly channels: Job[][] = [[], []];
  /** Symbols that go out ahead of any packet, the next one last. */
  private urgent: number[] = [];
  private active: Job | undefined;
  private idles = 0;
  private previous = IDLE;
  private readonly previousAddresses: (number | undefined)[] = [];
  private readonly layout: HeaderLayout;
  private lastPulse = 0;

  constructor(private readonly settings: SenderSettings) {
    this.layout = new HeaderLayout(settings);
  }

  get commandsWaiting(): number {
    return this.channels[COMMAND_CHANNEL].length;
  }

  /** Symbols that wait to go out ahead of any packet. */
  get signals(): number {
    return this.urgent.length;
  }

  get done(): boolean {
    return this.signals === 0 && this.channels.every((jobs, channel) => jobs.length === 0 || this.stopped[channel]);
  }

  signal(values: number[]): void {
    this.urgent = values.toReversed().concat(this.urgent);
  }

  forgetAddress(): void {
    this.previousAddresses.length = 0;
  }

  send(packet: Outgoing): void {
    const { layout, settings, previousAddresses } = this;
    const { kind, address, length, data } = packet;
    const types = PACKET_TYPES.filter((type) => type.kind === kind);
    const type = types.find(({ counted }) => counted === (length !== WORD_BYTES)) ?? types[0];
    if (type.counted && length % layout.countedBytes !== 0)
      throw new InputError(`--count-unit words cannot count a ${kind} of ${length} bytes; send whole words`);
    const count = type.counted ? [length / layout.countedBytes - settings.countBias] : [];
    const byteOf = (value: number, byte: number): number => (value >>> (8 * byte)) & 255;
    const previous = settings.compression ? previousAddresses[layout.memoryOf(type)] : undefined;
    const changed = range(address === undefined ? 0 : ADDRESS_BYTES).filter(
      (byte) => previous === undefined || byteOf(address!, byte) !== byteOf(previous, byte),
    );
    if (address !== undefined) previousAddresses[layout.memoryOf(type)] = address + layout.advanceAfter(length);
    const code = layout.commandFor(type, changed);
    const body = [...count, ...layout.headerOf(code).addressBytes.map((byte) => byteOf(address!, byte))];
    const command = layout.typeOnTop(code);
    const channel = type.role === 'response' ? RETURN_CHANNEL : COMMAND_CHANNEL;
    this.channels[channel].push({ ...packet, command, body: [...body, ...data], sent: 0, first: -1 });
  }

  next(): number {
    const pulseDue =
      this.index - this.lastPulse >= this.settings.pulseEvery && !ORDERED_SET_OF.get(this.previous)?.takesByte;
    const value = (this.previous = pulseDue ? PULSE : (this.urgent.pop() ?? this.nextOfPackets()));
    if (value === PULSE) this.lastPulse = this.index;
    this.index++;
    return value;
  }

  private nextOfPackets(): number {
    const { active, jitter, channels } = this;
    if (!active) return this.idles-- > 0 ? IDLE : this.start();
    const channel = channels[RETURN_CHANNEL][0] === active ? RETURN_CHANNEL : COMMAND_CHANNEL;
    if (this.stopped[channel] || jitter?.chance(0.015)) {
      this.active = undefined;
      this.idles = jitter?.below(6) ?? 0;
      return IDLE;
    }
    if (active.sent < active.body.length) return active.body[active.sent++];
    channels[channel].shift();
    this.active = undefined;
    this.idles = jitter ? jitter.below(3) * jitter.below(2 * this.gap + 1) : this.gap;
    active.onSent?.(active.first, this.index);
    return END;
  }

  private start(): number {
    const ready = (channel: number): Job | undefined => {
      const job = this.channels[channel][0] as Job | undefined;
      return this.stopped[channel] || (job?.notBefore ?? 0) > this.index ? undefined : job;
    };
    const [response, command] = [ready(RETURN_CHANNEL), ready(COMMAND_CHANNEL)];
    const job = (this.active = response && command && this.jitter?.chance(0.5) ? command : (response ?? command));
    if (job && job.first < 0) job.first = this.index;
    return job?.command ?? IDLE;
  }
}
