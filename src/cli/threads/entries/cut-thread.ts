import { createCutDecoder } from '../../cut-decoder.js';
import { serve } from '../serve.js';

void serve(createCutDecoder);
