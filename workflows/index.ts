/** `countersign/workflows`: for use inside your own Temporal workflows. */
export type { EpisodeResult, Outcome } from '../contracts/episode.js';
export { episodeId, runEpisode, type ChildEpisodeOptions } from './child.js';
