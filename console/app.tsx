import type { ReactNode } from 'react';
import { Redirect, Route, Switch } from 'wouter';
import { CasePage } from './appeals/case-page.js';
import { AppealList } from './appeals/list.js';
import { EpisodePage } from './episodes/episode-page.js';
import { EpisodeList } from './episodes/list.js';
import { FormPage } from './forms/form-page.js';
import { FormList } from './forms/list.js';
import { Inbox } from './inbox/inbox.js';
import { InsightsPage } from './insights/insights-page.js';
import { OverviewPage } from './overview/overview.js';
import { Page } from './parts/layout.js';
import { Empty } from './parts/states.js';
import { AuthorityPage } from './documents/authority.js';
import { Explorer } from './documents/explorer.js';
import { VersionList } from './documents/list.js';
import { ReviewPage } from './documents/review.js';
import { VersionPage } from './documents/version-page.js';
import { CrashBarrier } from './shell/crash-barrier.js';
import { SignedIn } from './shell/session.js';
import { Shell } from './shell/shell.js';
import { SignIn } from './shell/sign-in.js';
import { SubmitPage } from './submit/submit-page.js';
import { VerifyPage } from './verify/verify-page.js';

/** `server/console.ts` serves the same paths. */
function GuardedPages(): ReactNode {
  return (
    <Switch>
      <Route path="/">
        <Redirect to="/inbox" replace />
      </Route>
      <Route path="/inbox/:id?">{({ id }) => <Inbox chosen={id} />}</Route>
      <Route path="/episodes" component={EpisodeList} />
      <Route path="/episodes/:id">{({ id }) => <EpisodePage key={id} id={id} />}</Route>
      <Route path="/overview" component={OverviewPage} />
      <Route path="/insights" component={InsightsPage} />
      <Route path="/appeals" component={AppealList} />
      <Route path="/appeals/:id">{({ id }) => <CasePage key={id} id={id} />}</Route>
      <Route path="/policies" component={VersionList} />
      <Route path="/policies/version" component={VersionPage} />
      <Route path="/policies/review" component={ReviewPage} />
      <Route path="/policies/authority" component={AuthorityPage} />
      <Route path="/policies/explorer" component={Explorer} />
      <Route path="/forms" component={FormList} />
      <Route path="/forms/:id">{({ id }) => <FormPage key={id} id={id} />}</Route>
      <Route>
        <Page title="Not found">
          <Empty title="There is no such page" />
        </Page>
      </Route>
    </Switch>
  );
}

export function App(): ReactNode {
  return (
    <CrashBarrier>
      <Switch>
        <Route path="/sign-in" component={SignIn} />
        <Route path="/f/:id">{({ id }) => <SubmitPage key={id} id={id} />}</Route>
        <Route>
          <Shell>
            <Switch>
              <Route path="/verify" component={VerifyPage} />
              <Route>
                <SignedIn>
                  <GuardedPages />
                </SignedIn>
              </Route>
            </Switch>
          </Shell>
        </Route>
      </Switch>
    </CrashBarrier>
  );
}
