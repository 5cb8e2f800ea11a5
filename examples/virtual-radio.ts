// Sends a file from one virtual board to another. With `driver=uhd,serial=...` the same lines drive real ones.
// The virtual radio is compiled on first use; on Debian it needs `sudo apt install g++ libsoapysdr-dev`.
import { receiveBytes, sendFile } from 'phimodem/link';
import { openRadio } from 'phimodem/radio';

const tuning = { frequencyHz: 2.45e9, sampleRateHz: 1e6, tx: { gainDb: 40 }, rx: { gainDb: 40 } };
const air = `driver=virtual,air=example-${process.pid}`;
const file = new TextEncoder().encode('Four antennas of code through a board with two. '.repeat(1000));

const receiver = await openRadio({ ...tuning, boards: [`${air},serial=R`] });
const sender = await openRadio({ ...tuning, boards: [`${air},serial=T,ppm=10`], txAntennas: 2, rxAntennas: 0 });
try {
  const [sent, received] = await Promise.all([sendFile(sender, file), receiveBytes(receiver, { durationSeconds: 30 })]);
  if (!received.data) throw new Error(received.failure);
  console.log(
    `${received.framesOk} of ${sent.frames} frames of ${received.code} carried ${received.data.length} bytes`,
  );
  console.log(`SNR ${received.snrDb?.toFixed(0)} dB, carrier offset ${received.cfoHz?.toFixed(0)} Hz`);
} finally {
  await Promise.all([sender.close(), receiver.close()]);
}
