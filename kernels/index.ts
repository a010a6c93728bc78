// The inner loops of the readers, in AssemblyScript for its SIMD. src/kernel.ts loads them.
export { declareId, sizeIdTable } from './vcd-ids';
export { scanVcd } from './vcd';
export { scanLevelRows } from './level-rows';
export { scanSamples } from './samples';
export { packChanges, sampleEdges } from './edges';
