/** The `signals` command. */
import { listSignals } from '../../pipeline/list-signals.js';
import { printable } from '../../report/escape.js';
import { jsonLine } from '../../report/jsonl.js';
import { signalTable } from '../../report/tables.js';
import { withInput } from '../inputs.js';
import { openOutput, stderr } from '../terminal.js';
import type { DecodeFlags } from './decode.js';

export function signalsCommand(file: string, flags: DecodeFlags): Promise<number> {
  const output = openOutput(flags.output, [file]);
  return withInput(file, async (source) => {
    const { signals, remarks, fault } = await listSignals(source, flags);
    const asJson = flags.json || flags.format === 'jsonl';
    output.write(asJson ? signals.map(jsonLine).join('') : signalTable(signals, await output.palette()));
    output.close();
    for (const { code, message } of remarks) stderr.write(`warning ${code}: ${printable(message)}\n`);
    if (fault) throw fault;
    return 0;
  });
}
