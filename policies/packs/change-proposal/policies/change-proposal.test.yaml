defaults:
  decision: change-proposal
  principal: planning-agent
  input:
    title: Saved searches
    changeType: feature
    rollbackPlan: Turn the flag off
    risk: { baseline: 0.1, proposed: 0.12 }
    profit: { baseline: 100, proposed: 110 }
    novelty: 0.8
    complexity: 0.7
    quality: { score: 0.8 }
    utility: { mean: 10, deviation: 2 }
cases:
  - name: a feature just inside the gates goes ahead
    request:
      input:
        title: Saved searches
        changeType: feature
        rollbackPlan: Turn the flag off
        risk: { baseline: 0.1, proposed: 0.12 }
        profit: { baseline: 100, proposed: 110 }
        novelty: 0.75
        complexity: 0.5
        quality: { score: 0.7 }
        utility: { mean: 1.65, deviation: 1 }
    expect: { verdict: allow, rules: [gated], risk: low }
  - name: a fix needs no novelty and no profit
    request:
      input:
        title: Faster search
        changeType: fix
        rollbackPlan: Turn the flag off
        risk: { baseline: 0.1, proposed: 0.12 }
        complexity: 0.7
        quality: { score: 0.8 }
        utility: { mean: 10, deviation: 2 }
    expect: { verdict: allow }
  - name: a feature does
    request:
      input:
        title: Faster search
        changeType: feature
        rollbackPlan: Turn the flag off
        risk: { baseline: 0.1, proposed: 0.12 }
        complexity: 0.7
        quality: { score: 0.8 }
        utility: { mean: 10, deviation: 2 }
    expect: { verdict: clarify, reasons: [INSUFFICIENT_CONTEXT] }
  - name: 4.4 times the risk passes the risk gate
    request:
      input:
        title: Faster search
        changeType: fix
        rollbackPlan: Turn the flag off
        risk: { baseline: 0.1, proposed: 0.44 }
        complexity: 0.7
        quality: { score: 0.8 }
        utility: { mean: 10, deviation: 2 }
    expect: { verdict: allow }
  - name: 4.5 times needs two keys
    request:
      input:
        title: Faster search
        changeType: fix
        rollbackPlan: Turn the flag off
        risk: { baseline: 0.1, proposed: 0.45 }
        complexity: 0.7
        quality: { score: 0.8 }
        utility: { mean: 10, deviation: 2 }
    expect: { verdict: review, reasons: [PROPOSAL_GATE_FAILED], roles: [risk-lead, security-lead] }
  - name: a high risk needs a person, though it has not risen
    request:
      input:
        title: Faster search
        changeType: fix
        rollbackPlan: Turn the flag off
        risk: { baseline: 0.7, proposed: 0.7 }
        complexity: 0.7
        quality: { score: 0.8 }
        utility: { mean: 10, deviation: 2 }
    expect: { verdict: review, rules: [gated, high-risk], roles: [risk-lead], risk: high }
  - name: a tenth less profit goes ahead
    request:
      input:
        title: Saved searches
        changeType: feature
        rollbackPlan: Turn the flag off
        risk: { baseline: 0.1, proposed: 0.12 }
        profit: { baseline: 100, proposed: 90 }
        novelty: 0.8
        complexity: 0.7
        quality: { score: 0.8 }
        utility: { mean: 10, deviation: 2 }
    expect: { verdict: allow }
  - name: a larger fall needs a person
    request:
      input:
        title: Saved searches
        changeType: feature
        rollbackPlan: Turn the flag off
        risk: { baseline: 0.1, proposed: 0.12 }
        profit: { baseline: 100, proposed: 89 }
        novelty: 0.8
        complexity: 0.7
        quality: { score: 0.8 }
        utility: { mean: 10, deviation: 2 }
    expect: { verdict: review, rules: [gated, profit-falls], roles: [] }
  - name: a deep loss needs two keys
    request:
      input:
        title: Saved searches
        changeType: feature
        rollbackPlan: Turn the flag off
        risk: { baseline: 0.1, proposed: 0.12 }
        profit: { baseline: 100, proposed: -250 }
        novelty: 0.8
        complexity: 0.7
        quality: { score: 0.8 }
        utility: { mean: 10, deviation: 2 }
    expect: { verdict: review, reasons: [PROPOSAL_GATE_FAILED], roles: [risk-lead, security-lead] }
  - name: too little novelty needs two keys
    request:
      input:
        title: Saved searches
        changeType: feature
        rollbackPlan: Turn the flag off
        risk: { baseline: 0.1, proposed: 0.12 }
        profit: { baseline: 100, proposed: 110 }
        novelty: 0.74
        complexity: 0.7
        quality: { score: 0.8 }
        utility: { mean: 10, deviation: 2 }
    expect: { verdict: review, reasons: [PROPOSAL_GATE_FAILED], roles: [risk-lead, security-lead] }
  - name: too much complexity cannot be overridden
    request:
      input:
        title: Faster search
        changeType: fix
        rollbackPlan: Turn the flag off
        risk: { baseline: 0.1, proposed: 0.12 }
        complexity: 0.49
        quality: { score: 0.8 }
        utility: { mean: 10, deviation: 2 }
    expect: { verdict: deny, reasons: [PROPOSAL_GATE_FAILED] }
  - name: low quality needs two keys
    request:
      input:
        title: Faster search
        changeType: fix
        rollbackPlan: Turn the flag off
        risk: { baseline: 0.1, proposed: 0.12 }
        complexity: 0.7
        quality: { score: 0.69 }
        utility: { mean: 10, deviation: 2 }
    expect: { verdict: review, reasons: [PROPOSAL_GATE_FAILED], roles: [risk-lead, security-lead] }
  - name: so does a subscore of zero
    request:
      input:
        title: Faster search
        changeType: fix
        rollbackPlan: Turn the flag off
        risk: { baseline: 0.1, proposed: 0.12 }
        complexity: 0.7
        quality: { score: 0.9, subscores: { tests: 0, docs: 1 } }
        utility: { mean: 10, deviation: 2 }
    expect: { verdict: review, reasons: [PROPOSAL_GATE_FAILED], roles: [risk-lead, security-lead] }
  - name: so does an uncertain gain
    request:
      input:
        title: Faster search
        changeType: fix
        rollbackPlan: Turn the flag off
        risk: { baseline: 0.1, proposed: 0.12 }
        complexity: 0.7
        quality: { score: 0.8 }
        utility: { mean: 1.645, deviation: 1 }
    expect: { verdict: review, reasons: [PROPOSAL_GATE_FAILED], roles: [risk-lead, security-lead] }
  - name: a change with no way back needs a person
    request:
      input:
        title: Faster search
        changeType: fix
        risk: { baseline: 0.1, proposed: 0.12 }
        complexity: 0.7
        quality: { score: 0.8 }
        utility: { mean: 10, deviation: 2 }
    expect: { verdict: review, rules: [gated, no-rollback] }
  - name: a freeze holds every change
    request:
      phase: freeze
    expect: { verdict: review, rules: [gated, unusual-phase] }
  - name: change 11 of a day needs a person
    request:
      spent: { changes-daily: 10 }
    expect: { verdict: review, reasons: [BUDGET_EXCEEDED] }
  - name: the plan cannot be another change
    request:
      actions: [{ type: adopt_change, params: { title: Something else } }]
    expect: { verdict: deny, rules: [plan-differs, gated] }
