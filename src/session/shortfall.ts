import { counted } from '../common/plural.js';
import { formatBytes } from '../common/units.js';
import type { FileOutcome } from '../link/file-receiver.js';

const SHOWN_GAPS = 5;

/** Why a file is not whole, what is missing and where the rest is. */
export function describeShortfall(file: FileOutcome): string {
  const { bytes, fileBytes, missing, gaps, partialPath, refusal } = file;
  if (fileBytes === undefined) return refusal ? `no file was taken: ${refusal}` : 'no part of a file arrived';
  const kept = partialPath ? `; what arrived is in ${partialPath}` : '';
  if (gaps === 0) {
    const cause = file.failedCheck ? 'fails its check' : 'could not be written';
    return `all ${formatBytes(fileBytes)} arrived, but the file ${cause}${kept}`;
  }
  const shown = missing.slice(0, SHOWN_GAPS).map(([start, end]) => `${start}-${end - 1}`);
  const more = gaps > SHOWN_GAPS ? ` and ${counted(gaps - SHOWN_GAPS, 'more gap')}` : '';
  const lack = `${fileBytes - bytes} of ${counted(fileBytes, 'byte')} missing (${shown.join(', ')}${more})`;
  return `the file is incomplete: ${lack}${kept}${refusal ? `; other frames were turned away: ${refusal}` : ''}`;
}
