// Compiles src/kernel/assembly/ to dist/kernels.wasm.
import asc from 'assemblyscript/asc';

const flags = '-O3 --runtime stub --enable simd --importMemory --noExportMemory --noAssert'.split(' ');
const { error, stderr } = await asc.main(['src/kernel/assembly/index.ts', '--outFile', 'dist/kernels.wasm', ...flags]);
if (error || stderr.toString()) throw new Error(`the kernels do not compile cleanly:\n${stderr}`);
