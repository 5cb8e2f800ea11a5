import { parentPort } from 'node:worker_threads';
import type { Evidence } from '../diagnosis/collector.js';
import { diagnose } from '../diagnosis/diagnose.js';

parentPort?.on('message', (evidence: Evidence) => parentPort?.postMessage(diagnose(evidence)));
