import type { ReactNode } from 'react';
import type { ApprovalRequest } from '../../contracts/episode.js';
import { bodyOf, type Episode } from '../api/replies.js';
import { listOf } from '../parts/format.js';
import { Card } from '../parts/layout.js';
import { Text } from '../parts/text.js';
import { Ago, useNow } from '../parts/time.js';
import { Asker } from '../story/asker.js';
import { FeatureList } from '../story/features.js';
import { Consequences, PlanView } from '../story/plan.js';
import { Needs, Reasons } from '../story/reasons.js';
import { Votes } from '../story/votes.js';

export type Asking = Episode & { approval: ApprovalRequest };

function KnownFacts({ episode }: { episode: Asking }): ReactNode {
  const { context = {} } = bodyOf(episode);
  const { pin } = episode.approval.terms;
  const pinned =
    pin.length > 0 ? ` If ${listOf(pin, 'disjunction')} has changed, you are asked again.` : '';
  return (
    <Card title="On which facts" level="h3">
      <FeatureList of={context} ttlsMs={episode.traits?.ttlsMs} asOf={[useNow(), '']} />
      {Object.keys(context).length > 0 && (
        <small className="quiet">
          <Text>{`After the approval they are fetched again, and the rules run again.${pinned}`}</Text>
        </small>
      )}
    </Card>
  );
}

/** All that a voter needs. The plan is the one that the digest covers. */
export function Question({ episode }: { episode: Asking }): ReactNode {
  const { approval, traits } = episode;
  const body = bodyOf(episode);
  return (
    <>
      <Card
        title="What will happen"
        level="h3"
        aside={traits?.executor === 'caller' && 'The caller does it, once it is allowed'}
      >
        {approval.plan ? (
          <>
            {approval.plan.actions.length > 1 && (
              <p className="quiet">{approval.plan.actions.length} actions, in this order.</p>
            )}
            <PlanView plan={approval.plan} traits={traits} />
            <Consequences of={body.consequences} />
          </>
        ) : (
          <p>
            There is no plan yet, because a step failed. An approval tries that step again, and the
            plan that comes of it must still pass the rules.
          </p>
        )}
      </Card>
      <div className="columns">
        <Card title="Why it needs you" level="h3">
          <Reasons of={approval.reasons} />
        </Card>
        <Card title="Who has voted" level="h3">
          <Votes body={body} open={approval} />
          <Needs terms={approval.terms} asked={approval.asked} />
          {approval.escalatesAt && (
            <small className="quiet">
              The next role is asked <Ago at={approval.escalatesAt} />.
            </small>
          )}
        </Card>
        <Card title="Who asked" level="h3">
          <Asker body={body} />
        </Card>
        <KnownFacts episode={episode} />
      </div>
    </>
  );
}
