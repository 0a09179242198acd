/** The workflows that a Countersign worker runs. The build bundles this file. */
export { episode } from './episode.js';
export { evaluation } from './evaluation.js';
export { follow } from './follow.js';
export { report } from './report.js';
export { resolution } from './resolution.js';
