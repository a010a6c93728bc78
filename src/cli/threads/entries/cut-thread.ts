import { createCutMaker } from '../../cut-maker.js';
import { serve } from '../serve.js';

void serve(createCutMaker);
