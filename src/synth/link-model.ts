/** Both ends of a link, playing a script clock by clock. */
import { WORD_BITS } from '../line/wire/wiring.js';
import { InputError } from '../model/errors.js';
import { type Conventions, MOST_PINS } from '../model/options.js';
import { type Direction, DIRECTIONS, opposite, perDirection } from '../model/places.js';
import { FLOW_OFF, FLOW_ON, INIT_0, INIT_1, PEER_ERROR, PULSE, PULSE_CLOCKS } from '../protocol/link/ordered-sets.js';
import { Memory } from './memory.js';
import { randomAddress, randomTransfer } from './random-transfers.js';
import { Random } from './random.js';
import type { RandomStep, Step, TransferStep } from './script.js';
import { Sender } from './sender.js';
import { Serialiser } from './serialiser.js';

/** Idle symbols before the first step and after the last. */
const MARGIN = 24;
/** The version byte is unpublished, so this is a stand-in. */
const VERSION_BYTE = 0x02;
const MOST_OUTSTANDING = 4;
/** Symbols from a bad bit to the /E/ that answers it. TI gives no figure; this lets a disparity error show first. */
const ANSWER_DELAY = 12;

export interface ModelSettings extends Conventions {
  pins: Record<Direction, number>;
  /** Whole 10-bit words, one per step, in place of pins. */
  symbols: boolean;
  compression: boolean;
  linkPulses: boolean;
  seed: number;
  /** Told of each transaction as its request ends, with the indexes of its first and last symbols. */
  onSent?: (step: TransferStep, first: number, last: number) => void;
}

/** Yields whenever a clock must pass. */
type Wait = Generator<void, void>;

export class LinkModel {
  readonly lines: Record<Direction, Serialiser>;
  private readonly senders: Record<Direction, Sender>;
  private readonly outstanding = { tx: 0, rx: 0 };
  private readonly memories = perDirection(() => new Memory());
  private readonly random: Random;
  private readonly player: Wait;
  private answersErrors = false;
  /** For each direction, the symbol at which it is due to send /E/. */
  private readonly errorDue = { tx: Infinity, rx: Infinity };

  constructor(
    steps: Step[],
    private readonly settings: ModelSettings,
  ) {
    const { pins, symbols, linkPulses } = settings;
    const pulseEvery = (dir: Direction): number =>
      linkPulses ? Math.floor((PULSE_CLOCKS * pins[dir]) / WORD_BITS) : Infinity;
    this.senders = perDirection((dir) => new Sender({ ...settings, pulseEvery: pulseEvery(dir) }));
    this.lines = perDirection(
      (dir) => new Serialiser(symbols ? WORD_BITS : pins[dir], settings, () => this.senders[dir].next()),
    );
    this.random = new Random(settings.seed);
    this.player = this.play(steps);
  }

  /** Moves the script on by one clock. False once it has ended. */
  tick(): boolean {
    if (this.answersErrors) for (const dir of DIRECTIONS) this.answerErrors(dir);
    return !this.player.next().done;
  }

  private answerErrors(dir: Direction): void {
    const [sender, heard] = [this.senders[dir], this.lines[opposite(dir)]];
    if (heard.harmed) this.errorDue[dir] = Math.min(this.errorDue[dir], sender.index + ANSWER_DELAY);
    heard.harmed = false;
    if (sender.index < this.errorDue[dir]) return;
    sender.signal([PEER_ERROR]);
    this.errorDue[dir] = Infinity;
  }

  private *play(steps: Step[]): Wait {
    yield* this.idle(MARGIN);
    for (const step of steps) yield* this.perform(step);
    yield* this.drain();
    yield* this.idle(MARGIN);
  }

  private *perform(step: Step): Wait {
    switch (step.do) {
      case 'transfer':
        return yield* this.transferAndWait(step);
      case 'idle':
        return yield* this.idle(step.count);
      case 'random':
        return yield* this.randomTraffic(step);
      case 'gap':
        for (const dir of DIRECTIONS) this.senders[dir].gap = step.count;
        return;
      case 'answer-errors':
        for (const dir of DIRECTIONS) this.lines[dir].harmed = false;
        this.answersErrors = true;
        return;
      case 'encoder':
        this.lines[step.dir].encoder = step.bug;
        return;
      case 'probe':
        this.lines[step.dir].probesOff = step.off;
        return;
      case 'init':
        for (const dir of DIRECTIONS) {
          this.senders[dir].signal([...[INIT_0, INIT_0, INIT_1, INIT_1].flatMap((set) => [set, VERSION_BYTE]), PULSE]);
          this.senders[dir].forgetAddress();
        }
        break;
      case 'flow':
        this.flow(step.dir, step.on, step.channel);
        break;
      case 'raw':
        for (let time = 0; time < step.times; time++) {
          // A repeat is queued while the one before it is being sent, so that no idle falls between them.
          while (this.senders[step.dir].signals > MOST_PINS) yield;
          this.senders[step.dir].signal(step.values);
        }
        break;
      case 'fault':
        if (step.fault.kind !== 'flip' && this.settings.striping !== 'bit')
          throw new InputError('drop and add need --striping bit');
        this.lines[step.dir].faults.push({ ...step.fault, bit: this.lines[step.dir].bitsTaken + step.fault.bit });
        return;
      case 'noise':
        if ((step.pin ?? 0) >= this.lines[step.dir].width)
          throw new InputError(`${step.dir} has no pin ${step.pin}; raise --pins`);
        this.lines[step.dir].noise = { ...step, random: new Random(this.random.below(2 ** 30)) };
        return;
    }
    while (this.senders.tx.signals + this.senders.rx.signals > 0) yield;
  }

  private *idle(symbols: number): Wait {
    const { tx, rx } = this.senders;
    for (const [txEnd, rxEnd] = [tx.index + symbols, rx.index + symbols]; tx.index < txEnd || rx.index < rxEnd;) yield;
  }

  private *drain(): Wait {
    while (!this.senders.tx.done || !this.senders.rx.done) yield;
  }

  private flow(dir: Direction, on: boolean, channel: number): void {
    this.senders[dir].signal([on ? FLOW_ON : FLOW_OFF, channel]);
    this.senders[opposite(dir)].stopped[channel] = on;
  }

  private *transferAndWait(step: TransferStep): Wait {
    const sender = this.senders[step.dir];
    for (let time = 0; time < step.times; time++) {
      this.transfer(
        time === 0 || step.address === undefined
          ? step
          : { ...step, address: (step.address + time * step.data.length) >>> 0 },
      );
      if (step.blocking && step.kind.endsWith('read')) yield* this.drain();
      // A repeat is queued while the one before it is being sent, so that no idle falls between them.
      while (sender.commandsWaiting > Number(time + 1 < step.times) && !sender.stopped[0]) yield;
    }
  }

  private transfer(step: TransferStep): void {
    const { dir, kind, address, data, latency } = step;
    const isRead = kind.endsWith('read');
    const responder = this.senders[opposite(dir)];
    if (kind === 'write') this.memories[dir].takeWrite(step);
    if (isRead && step.answered) this.outstanding[dir]++;
    const onSent = (first: number, last: number): void => {
      this.settings.onSent?.(step, first, last);
      if (!isRead || !step.answered) return;
      // Each direction is serialised a little ahead of the wire, so the response is kept clear of its request.
      const notBefore = responder.index + latency + this.settings.pins[opposite(dir)] + 1;
      responder.send({
        kind: 'read-response',
        length: data.length,
        data,
        notBefore,
        onSent: () => this.outstanding[dir]--,
      });
    };
    this.senders[dir].send({ kind, address, length: data.length, data: isRead ? [] : data, onSent });
  }

  /** Requests from both ends at once, with pauses, masks, interleaving and flow control. */
  private *randomTraffic({ count, from, ram }: RandomStep): Wait {
    const { random, senders } = this;
    const addresses = { tx: 0, rx: 0 };
    let stall: { dir: Direction; channel: number; until: number } | undefined;
    for (const dir of DIRECTIONS) senders[dir].jitter = random;
    for (let left = count; left > 0 || stall; yield) {
      const dir = from ?? (random.chance(0.6) ? 'tx' : 'rx');
      if (
        left > 0 &&
        senders[dir].commandsWaiting === 0 &&
        this.outstanding[dir] < MOST_OUTSTANDING &&
        random.chance(0.04)
      ) {
        addresses[dir] = randomAddress(random, addresses[dir]);
        const step = randomTransfer(random, dir, addresses[dir]);
        const isInMemory = step.kind === 'write' || step.kind === 'read';
        this.transfer(ram && isInMemory ? this.memories[dir].fit(step, ram, random) : step);
        left--;
      }
      if (!stall && random.chance(0.0004)) {
        stall = { dir, channel: random.below(2), until: senders[dir].index + 4 + random.below(12) };
        this.flow(dir, true, stall.channel);
      } else if (stall && senders[stall.dir].index >= stall.until) {
        this.flow(stall.dir, false, stall.channel);
        stall = undefined;
      }
    }
    yield* this.drain();
    for (const dir of DIRECTIONS) senders[dir].jitter = undefined;
  }
}
