import { onTestFinished } from 'vitest';
import { openRadio } from '../../src/entry/radio.js';

export async function opened(settings) {
  const radio = await openRadio(settings);
  onTestFinished(() => radio.close());
  return radio;
}
