/** The `signals` command. */
import { printable } from '../../output/report/escape.js';
import { jsonLine } from '../../output/report/formats/jsonl.js';
import { explanationText } from '../../output/report/overview/explanation.js';
import { signalTable } from '../../output/report/overview/tables.js';
import { listSignals } from '../../pipeline/list-signals.js';
import { guardOutput } from '../files/guards.js';
import { writeTo } from '../files/output-file.js';
import { withInput } from '../inputs.js';
import { stderr } from '../terminal.js';
import type { DecodeFlags } from './decode.js';

export async function signalsCommand(file: string, flags: DecodeFlags & { explain?: boolean }): Promise<number> {
  await guardOutput(flags, [file]);
  return withInput(file, async (source) => {
    const { signals, findings, explanation, fault } = await listSignals(source, flags);
    const asJson = flags.json || flags.format === 'jsonl';
    await writeTo(flags.output, (output) =>
      output.write(
        asJson
          ? [...signals, ...explanation].map(jsonLine).join('')
          : signalTable(signals, output.palette) + explanationText(explanation, output.palette),
      ),
    );
    for (const { code, message } of findings) stderr.write(`warning ${code}: ${printable(message)}\n`);
    if (fault) throw fault;
    return 0;
  });
}
