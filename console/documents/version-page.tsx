import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { ReleaseStep, DocumentVersion, VersionRef } from '../../contracts/lifecycle.js';
import { withQuery } from '../api/http.js';
import { usePages, useRead } from '../api/queries.js';
import type { VersionDetail } from '../api/replies.js';
import { VersionBacktest } from '../insights/backtest.js';
import { useFilters } from '../parts/address.js';
import { Diff } from '../parts/diff.js';
import { Download } from '../parts/download.js';
import { words } from '../parts/format.js';
import { Card, Facts, Page } from '../parts/layout.js';
import { Loaded, More } from '../parts/states.js';
import { Table } from '../parts/table.js';
import { Code, Text } from '../parts/text.js';
import { Time } from '../parts/time.js';
import { apiPathOf, VersionLink } from './links.js';
import { States } from './list.js';
import { Moves } from './moves.js';
import { Comparison } from './review.js';

export const STEP_COLUMNS: Record<string, (step: ReleaseStep) => ReactNode> = {
  Step: ({ event }) => words(event),
  By: ({ by }) => <Text>{by ?? 'A worker'}</Text>,
  Reason: ({ reason }) => <Text>{reason}</Text>,
  When: ({ at }) => (
    <span className="quiet figures">
      <Time at={at} />
    </span>
  ),
};

function Siblings({ kind, name }: VersionRef): ReactNode {
  const versions = usePages<DocumentVersion>('/v1/policies', { kind, name });
  return (
    <Card title="All its versions">
      <Loaded from={versions}>
        {(all) => (
          <Table
            rows={all}
            columns={{
              Version: (each) => <VersionLink {...each} label={each.version} />,
              State: (each) => <States of={each} />,
            }}
          />
        )}
      </Loaded>
      <More of={versions} />
    </Card>
  );
}

function About({ of }: { of: VersionDetail }): ReactNode {
  const named = (id: string | undefined): ReactNode => id && <Text>{id}</Text>;
  return (
    <Card title="About">
      {of.description && (
        <p>
          <Text>{of.description}</Text>
        </p>
      )}
      <Facts
        of={{
          Kind: words(of.kind),
          Source: words(of.source),
          Author: named(of.author),
          Checker: named(of.checker),
          'Asks to retire it': named(of.retirer),
          'Serves from': of.servesFrom && <Time at={of.servesFrom} />,
          'Serves until': of.servesUntil && <Time at={of.servesUntil} />,
          Successor: of.successor && <VersionLink {...of} version={of.successor} />,
          'Kept for': named(of.keptFor),
          Hash: <Code>{of.hash}</Code>,
        }}
      />
    </Card>
  );
}

function Actions({ of }: { of: VersionDetail }): ReactNode {
  const { kind, name, version, servesFrom } = of;
  return (
    <>
      {kind === 'Decision' && (
        <Link className="button" to={withQuery('/policies/explorer', { name, version })}>
          Try it in the explorer
        </Link>
      )}
      {servesFrom && (
        <Download from={`${apiPathOf(of)}/release`} as={`${name}.release.json`}>
          Download release
        </Download>
      )}
      <Moves of={of} />
    </>
  );
}

export function VersionPage(): ReactNode {
  const ref = useFilters(['kind', 'name', 'version'])[0] as VersionRef;
  const read = useRead<VersionDetail>(apiPathOf(ref));
  const known = read.data;
  return (
    <Page
      title={known ? `${known.name} ${known.version}` : 'Version'}
      back={<Link to="/policies">← Policies</Link>}
      tags={known && <States of={known} />}
      actions={known && <Actions of={known} />}
    >
      <Loaded from={read}>
        {(version) => (
          <>
            <div className="columns">
              <About of={version} />
              <Siblings {...version} />
            </div>
            <Card title="Changes">
              <Comparison of={version} />
            </Card>
            <Card title="Backtest">
              <VersionBacktest key={version.hash} of={version} />
            </Card>
            {version.against !== undefined && (
              <Card title="Document">
                <Diff
                  lines={version.yaml
                    .trimEnd()
                    .split('\n')
                    .map((line) => ` ${line}`)}
                />
              </Card>
            )}
            <Card title="History">
              <Table rows={version.steps} columns={STEP_COLUMNS} />
            </Card>
          </>
        )}
      </Loaded>
    </Page>
  );
}
