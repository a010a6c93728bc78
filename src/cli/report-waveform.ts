/** Stands between the reading stage and the printer of an HTML report, and keeps the waveform that the printer asks for. */
import type { Message } from '../line/plan/messages.js';
import type { WaveformKeeper } from '../output/excerpt/waveform-keeper.js';
import type { Printed, PrintMessage } from './printer.js';
import type { StartedConsumer } from './threads/choose-thread.js';

/** The batches by which the reading may run ahead. Their samples must be held, and more would not fit in memory. */
const LEAD = 2;

type Printer = StartedConsumer<PrintMessage, Printed>;

export function withWaveform(printer: Printer, keeper: WaveformKeeper): Printer {
  const sent: Promise<void>[] = [];
  return {
    get closed() {
      return printer.closed;
    },
    async take(messages) {
      for (const message of messages) keeper.takeMessage(message as Message);
      const end = messages.at(-1)?.type === 'end' ? messages.pop() : undefined;
      await printer.take(messages);
      if (messages.length > 0 && sent.push(printer.caughtUp()) > LEAD) await sent.shift();
      if (!end) return;
      await printer.caughtUp();
      await printer.take([{ type: 'waveform', waveform: keeper.finish() }, end]);
    },
    caughtUp: () => printer.caughtUp(),
    finish() {
      keeper.close();
      return printer.finish();
    },
  };
}
