import { parentPort } from 'node:worker_threads';
import { diagnose } from '../doctor/diagnose.js';
import type { Case } from './live-doctor.js';

parentPort?.on('message', ({ evidence, run }: Case) => parentPort?.postMessage(diagnose(evidence, run)));
