import { InputError } from '../../model/errors.js';
import { formatBytes, LIMITS } from '../../model/limits.js';
import { decodeText, TextNormaliser } from '../capture/text.js';
import { type ByteSource, counted } from './bytes.js';

/** For a script or a map, which is small enough to hold whole. */
export async function readText(source: ByteSource): Promise<string> {
  const chunks: Buffer[] = [];
  for await (const chunk of counted(source)) {
    if (source.bytesRead > LIMITS.sideFileBytes)
      throw new InputError(`larger than the limit of ${formatBytes(LIMITS.sideFileBytes)}; is this the right file?`);
    chunks.push(Buffer.from(chunk));
  }
  return decodeText(new TextNormaliser().convert(Buffer.concat(chunks)));
}
