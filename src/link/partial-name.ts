export { nameBesideOlderFile } from '../common/partial-name.js';
