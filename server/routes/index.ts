import type { Route } from '../http/route.js';
import { appealRoutes } from './appeals.js';
import { authorityRoutes } from './authority.js';
import { codecRoutes } from './codec.js';
import { deliveryRoutes } from './deliveries.js';
import { driftRoutes } from './drift.js';
import { episodeRoutes } from './episodes.js';
import { evaluationRoutes } from './evaluations.js';
import { eventRoutes } from './events.js';
import { evidenceRoutes } from './evidence.js';
import { explorerRoutes } from './explorer.js';
import { formRoutes } from './forms.js';
import { insightRoutes } from './insights.js';
import { keyUseRoutes } from './key-uses.js';
import { keyRoutes } from './keys.js';
import { logRoutes } from './log.js';
import { monitoringRoutes } from './monitoring.js';
import { oversightRoutes } from './oversight.js';
import { overviewRoutes } from './overview.js';
import { policyRoutes } from './policies.js';
import { principalRoutes } from './principals.js';
import { privacyRoutes } from './privacy.js';
import { recordRoutes } from './record.js';
import { replayRoutes } from './replays.js';
import { reportRoutes } from './reports.js';
import { searchRoutes } from './search.js';
import { settingRoutes } from './settings.js';
import { signInRoutes } from './sign-in.js';
import { submissionRoutes } from './submissions.js';
import { voteRoutes } from './votes.js';

/** Every route, under the heading that the docs page gives it. */
export const ROUTES: Record<string, Route[]> = {
  Episodes: [...episodeRoutes, ...evaluationRoutes, ...reportRoutes, ...searchRoutes],
  Oversight: [...voteRoutes, ...oversightRoutes, ...driftRoutes, ...overviewRoutes],
  Policies: [...policyRoutes, ...explorerRoutes, ...authorityRoutes, ...settingRoutes],
  Forms: [...formRoutes, ...submissionRoutes],
  Record: [...recordRoutes, ...logRoutes, ...evidenceRoutes, ...eventRoutes],
  Insights: [...replayRoutes, ...insightRoutes],
  Appeals: appealRoutes,
  Events: deliveryRoutes,
  Keys: [...keyRoutes, ...keyUseRoutes],
  Privacy: privacyRoutes,
  Access: [...principalRoutes, ...signInRoutes],
  Monitoring: monitoringRoutes,
  Codec: codecRoutes,
};
