import { useQueries } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { nameOf, type DocumentVersion } from '../../contracts/lifecycle.js';
import { call } from '../api/http.js';
import { CALM_MS, useRead } from '../api/queries.js';
import type { Page, VersionDetail } from '../api/replies.js';
import { VersionBacktest } from '../insights/backtest.js';
import { Diff } from '../parts/diff.js';
import { Card } from '../parts/layout.js';
import { Empty, Loaded } from '../parts/states.js';
import { Text } from '../parts/text.js';
import { apiPathOf, PoliciesPage, VersionLink } from './links.js';
import { MoveButton, Moves } from './moves.js';

const PAGE_SIZE = 25;

export function Comparison({ of: { diff, against } }: { of: VersionDetail }): ReactNode {
  return (
    <>
      <p className="quiet">
        {against === undefined ? (
          'It is the first version.'
        ) : (
          <>
            Against version <Text>{against}</Text>.
          </>
        )}
        {diff.length === 0 && ' Nothing differs.'}
      </p>
      {diff.length > 0 && <Diff lines={diff} />}
    </>
  );
}

function Submitted({ items, next }: Page<DocumentVersion>): ReactNode {
  const details = useQueries({
    queries: items.map((item) => ({
      queryKey: [apiPathOf(item)],
      queryFn: () => call<VersionDetail>(apiPathOf(item)),
    })),
  });
  const read = details.flatMap(({ data }) => data ?? []);
  return (
    <>
      {items.map((item, place) => {
        const detail = details[place];
        return (
          <Card
            key={nameOf(item)}
            title={nameOf(item)}
            aside={<VersionLink {...item} label="The whole version" />}
          >
            {detail && (
              <Loaded from={detail}>
                {(version) => (
                  <>
                    <p>
                      Submitted by <Text>{version.submitter}</Text>.{' '}
                      <Text>{version.steps.at(-1)?.reason}</Text>
                    </p>
                    <Comparison of={version} />
                    <VersionBacktest of={version} />
                    <div className="row end">
                      <Moves of={version} />
                    </div>
                  </>
                )}
              </Loaded>
            )}
          </Card>
        );
      })}
      {read.length > 1 && read.length === items.length && (
        <div className="row end">
          <MoveButton move="approve" of={read} label={`Approve all ${read.length}`} />
        </div>
      )}
      {next && (
        <p className="quiet">These are the oldest {PAGE_SIZE}. More follow as you finish them.</p>
      )}
    </>
  );
}

export function ReviewPage(): ReactNode {
  const waiting = useRead<Page<DocumentVersion>>('/v1/policies', {
    query: { state: 'review', limit: PAGE_SIZE },
    everyMs: CALM_MS,
  });
  return (
    <PoliciesPage>
      <Loaded from={waiting}>
        {(page) =>
          page.items.length > 0 ? (
            <Submitted {...page} />
          ) : (
            <Empty title="No version waits for review" />
          )
        }
      </Loaded>
    </PoliciesPage>
  );
}
