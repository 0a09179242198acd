import type { Route } from '../http/route.js';
import { authorityRoutes } from './authority.js';
import { episodeRoutes } from './episodes.js';
import { evaluationRoutes } from './evaluations.js';
import { eventRoutes } from './events.js';
import { keyRoutes } from './keys.js';
import { logRoutes } from './log.js';
import { monitoringRoutes } from './monitoring.js';
import { oversightRoutes } from './oversight.js';
import { policyRoutes } from './policies.js';
import { principalRoutes } from './principals.js';
import { privacyRoutes } from './privacy.js';
import { recordRoutes } from './record.js';
import { searchRoutes } from './search.js';
import { signInRoutes } from './sign-in.js';
import { voteRoutes } from './votes.js';

/** Every route, under the heading that the docs page gives it. */
export const ROUTES: Record<string, Route[]> = {
  Episodes: [...episodeRoutes, ...evaluationRoutes, ...searchRoutes],
  Oversight: [...voteRoutes, ...oversightRoutes],
  Policies: [...policyRoutes, ...authorityRoutes],
  Record: [...recordRoutes, ...logRoutes, ...eventRoutes],
  Keys: keyRoutes,
  Privacy: privacyRoutes,
  Access: [...principalRoutes, ...signInRoutes],
  Monitoring: monitoringRoutes,
};
