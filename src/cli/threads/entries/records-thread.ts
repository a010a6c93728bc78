import { createRecordSource } from '../../record-source.js';
import { serve } from '../serve.js';

void serve(createRecordSource);
