/**
 * The live page, served from your own program. Start a monitor, and give it to a receiver as an observer.
 * @module phimodem/monitor
 */
export { startMonitor, type Monitor, type MonitorSettings, type ReplaySettings } from '../monitor/monitor.js';
export type { OwnCodes } from '../monitor/frame-view.js';
export { pacedSource } from '../monitor/pace.js';
export type { Choices, Controls } from '../monitor/exported-controls.js';
export type { Mode, TwoWayState } from '../monitor/protocol.js';
export type { AddressSettings } from '../monitor/server/address.js';
export { Steering, type SteeredChannel, type SteeringSettings } from '../monitor/steering.js';
