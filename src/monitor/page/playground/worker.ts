import { diagnose } from '../../../doctor/diagnose.js';
import type { Finding } from '../../../doctor/finding.js';
import { Broadcast } from '../../broadcast.js';
import type { Case } from '../../live-doctor.js';
import { Watcher } from '../../watcher.js';
import { PLAYGROUND_SOURCE, SimulatedLink } from './simulated-link.js';

/** A worker's first message. The port joins the two, since one diagnosis can take seconds. */
export interface WorkerStart {
  readonly role: 'link' | 'doctor';
  readonly port: MessagePort;
}

/** Put in by the build. */
declare const PACKAGE_VERSION: string;

function runLink(doctor: MessagePort): Promise<void> {
  const link = new SimulatedLink();
  const { steering } = link;
  const broadcast = new Broadcast(
    { version: PACKAGE_VERSION, source: PLAYGROUND_SOURCE, choices: steering.choices },
    { onViewers: (count) => (watcher.viewers = count), onRequest: (viewer, request) => watcher.hear(viewer, request) },
  );
  const watcher: Watcher = new Watcher({
    source: PLAYGROUND_SOURCE,
    steering,
    run: { kind: 'simulation' },
    post: (report) => broadcast.take(report),
    examine: (given) =>
      new Promise((resolve) => {
        doctor.onmessage = ({ data }: MessageEvent<Finding[]>) => resolve(data);
        doctor.postMessage(given);
      }),
  });
  const seat = broadcast.join({
    offer: (message) => postMessage(typeof message === 'string' ? message : message.buffer),
    tell: (message) => postMessage(JSON.stringify(message)),
  });
  onmessage = ({ data }: MessageEvent<string>) => seat.say(data);
  return link.run(watcher);
}

onmessage = ({ data: { role, port } }: MessageEvent<WorkerStart>) => {
  if (role === 'link') runLink(port).catch(reportError);
  else port.onmessage = ({ data }: MessageEvent<Case>) => port.postMessage(diagnose(data.evidence, data.run));
};
