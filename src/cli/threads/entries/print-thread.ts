import { createPrinter } from '../../printer.js';
import { serve } from '../serve.js';

void serve(createPrinter);
