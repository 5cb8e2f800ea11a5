import { isOwnName } from '../common/own/classes.js';
import type { Detector, DetectorSettings } from './detector.js';
import { checkDecoder } from './feasibility.js';
import { GeneralDetector } from './general-detector.js';
import { OwnDetector } from './own-detector.js';
import { PhiDetector, phiDetectorHandles } from './phi-detector.js';

/** The fastest detector for the settings. Throws an `InputError` with the reason if they cannot work. */
export function createDetector(settings: DetectorSettings): Detector {
  if (isOwnName(settings.decoder)) return new OwnDetector(settings, settings.decoder);
  checkDecoder(settings);
  return phiDetectorHandles(settings) ? new PhiDetector(settings) : new GeneralDetector(settings);
}
