-- Like the totals, these two are counted from the log, in the same transaction.
CREATE TABLE countersign.tallies (
  tenant text NOT NULL,
  decision text NOT NULL,
  action text NOT NULL,
  day date NOT NULL,
  version text NOT NULL,
  verdict text NOT NULL,
  outcome text NOT NULL,
  result text NOT NULL,
  was_reviewed boolean NOT NULL,
  episodes bigint NOT NULL,
  PRIMARY KEY (tenant, decision, action, day, version, verdict, outcome, result, was_reviewed)
);

CREATE TABLE countersign.shadow_tallies (
  tenant text NOT NULL,
  decision text NOT NULL,
  day date NOT NULL,
  shadow text NOT NULL,
  enforced text NOT NULL,
  from_verdict text NOT NULL,
  to_verdict text NOT NULL,
  rule text NOT NULL,
  episodes bigint NOT NULL,
  example text NOT NULL,
  PRIMARY KEY (tenant, decision, day, shadow, enforced, from_verdict, to_verdict, rule)
);

-- The latest backtest of each document, for whoever reviews its release.
CREATE TABLE countersign.backtests (
  tenant text NOT NULL,
  hash text NOT NULL,
  result json NOT NULL,
  run_at timestamptz NOT NULL DEFAULT now(),
  PRIMARY KEY (tenant, hash)
);

CREATE TABLE countersign.distributions (
  tenant text NOT NULL,
  decision text NOT NULL,
  -- The hash of what is measured and of its baseline. A halt holds for every version that has it.
  basis text NOT NULL,
  id text NOT NULL,
  -- Kept, because the episodes that it was made from may be erased.
  baseline json NOT NULL,
  state text NOT NULL DEFAULT 'steady' CHECK (state IN ('steady', 'warning', 'halted')),
  changed_at timestamptz,
  -- The active version has another baseline. This one's halt still holds for a version that has it.
  is_replaced boolean NOT NULL DEFAULT false,
  PRIMARY KEY (tenant, decision, basis)
);

CREATE TABLE countersign.histories (
  tenant text NOT NULL,
  episode_id text NOT NULL,
  -- Compressed, then encrypted with the episode's key.
  content bytea NOT NULL,
  PRIMARY KEY (tenant, episode_id)
);

-- How far into the log the histories are archived, and until when one worker has that job.
CREATE TABLE countersign.archivists (
  tenant text PRIMARY KEY,
  size bigint NOT NULL DEFAULT 0,
  leased_until timestamptz NOT NULL
);

-- An index of the log's entries about appeals.
CREATE TABLE countersign.appeals (
  number bigint GENERATED ALWAYS AS IDENTITY,
  tenant text NOT NULL,
  id text NOT NULL,
  episode_id text NOT NULL,
  decision text NOT NULL,
  state text NOT NULL,
  appellant text NOT NULL,
  reviewer text CHECK (reviewer <> appellant),
  code text,
  remedy text,
  submitted_at timestamptz NOT NULL DEFAULT clock_timestamp(),
  closed_at timestamptz,
  PRIMARY KEY (tenant, id)
);
CREATE INDEX appeals_in_order ON countersign.appeals (tenant, number);
CREATE INDEX appeals_by_episode ON countersign.appeals (tenant, episode_id);
CREATE INDEX appeals_by_time ON countersign.appeals (tenant, submitted_at);
CREATE INDEX open_appeals ON countersign.appeals (tenant, number) WHERE closed_at IS NULL;
