/** The `timing` command. */
import { timingVerdict } from '../../analysis/verdict/timing-verdict.js';
import { InputError, NoLinkError } from '../../model/errors.js';
import type { SummaryRecord, TimingRecord, Verdict } from '../../model/records.js';
import { jsonLine } from '../../output/report/formats/jsonl.js';
import { timingText } from '../../output/report/overview/timing.js';
import { decodingStage } from '../../pipeline/decoding-stage.js';
import { readSymbols } from '../../pipeline/reading-stage.js';
import { guardOutput } from '../files/guards.js';
import { writeTo } from '../files/output-file.js';
import { withInput } from '../inputs.js';
import { INTERRUPTED, LongRun } from '../long-run.js';
import { stderr } from '../terminal.js';
import { type DecodeFlags, formatOf } from './decode.js';

const UNTIMED =
  'there is no timing to measure: that needs pins and a clock in time, not whole symbols or a row per clock';

export async function timingCommand(file: string, flags: DecodeFlags): Promise<number> {
  await guardOutput(flags, [file]);
  return withInput(file, async (source) => {
    const longRun = new LongRun(stderr.isTerminal);
    longRun.follow(source, flags);
    let summary: SummaryRecord | undefined;
    let timing: TimingRecord[] = [];
    let fault: InputError | undefined;
    let withoutLink: Verdict = { cause: 'unknown', message: 'The capture ended before a link was found.' };
    let noProbe: boolean | undefined;
    const take = decodingStage(flags, (record) => {
      if (record.type === 'capture') ({ noProbe } = record);
      else if (record.type === 'summary') summary = record;
    });
    try {
      for await (const messages of readSymbols(source, { ...flags, timedSteps: Infinity }, longRun)) {
        for (const message of messages) {
          take(message);
          if (message.type === 'end' || message.type === 'no-link') timing = message.timing ?? [];
        }
        if (longRun.due) await longRun.turn();
      }
    } catch (error) {
      if (!(error instanceof InputError) || timing.length === 0) throw error;
      // With no link there is still a clock to measure, but a fault in the file stays one.
      if (error instanceof NoLinkError) withoutLink = error.verdict;
      else fault = error;
    } finally {
      longRun.close();
    }
    if (timing.length === 0) throw new InputError(UNTIMED);
    const verdict = timingVerdict(timing, summary?.verdict ?? withoutLink, summary, noProbe);
    await writeTo(
      flags.output,
      (output) => {
        if (formatOf(flags) === 'jsonl') output.write([...timing, verdict].map(jsonLine).join(''));
        else output.write(timingText(timing, verdict, output.palette, output.columns));
      },
      longRun.isCutShort,
    );
    if (fault) throw fault;
    return longRun.requested ? INTERRUPTED : 0;
  });
}
