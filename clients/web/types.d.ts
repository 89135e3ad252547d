// The parts of schema/openapi.json that the dashboard reads, and the types that its modules share.

type Child = Node | string | number | false | null | undefined | Child[];
type Members = Record<string, any>;
type Query = Record<string, string | number | boolean | null | undefined>;
type Listing<Item> = { items: Item[]; total: number };

/** What a page is opened with. `signal` is aborted when the user leaves it. */
type Visit = { id: string; query: URLSearchParams; caller: Caller; signal: AbortSignal };

type Caller = { user: string; role: "read-only" | "user" | "admin"; import_dirs?: string[] };
type Warning = { code: string; detail: string; level?: "note" | "warning" };
type Owned = {
  id: string;
  name: string | null;
  owner: string;
  shared: boolean;
  created_at: string;
};

type Dataset = Owned & {
  format: string;
  rows: number;
  columns: number;
  stored_bytes: number;
  imported_from?: string[];
  options: Record<string, string>;
  detected: Record<string, string | number | null>;
  warnings: Warning[];
};

type Column = {
  name: string;
  type: "numeric" | "genotype" | "text" | "mixed";
  role: "variable" | "sample_id" | "annotation";
  missing: number;
  chromosome?: string | null;
  position?: number | null;
  summary: {
    minimum?: number | null;
    maximum?: number | null;
    mean?: number | null;
    levels?: number;
    commonest?: { value: string; count: number }[];
    first_stray?: { value: string; place: string };
  };
};

type Join = {
  match: string;
  id_column: string;
  family_match?: string;
  family_id_column?: string;
  matched: number;
};

type Design = {
  rows: number;
  events?: number;
  censored?: number;
  cases?: number;
  controls?: number;
  response?: Record<"positive" | "negative", Record<string, number>>;
  candidates: number;
  fixed: number;
  fixed_columns: number;
  fixed_names: string[];
  strata?: number;
  imputed?: { candidates: number; values: number };
  dropped_rows: { reason: string; count: number }[];
  dropped_columns: { reason: string; count: number }[];
  join?: Join;
  more_joins?: Join[];
  total_weight?: number;
  kinship?: {
    source: string;
    left_out_chromosome: string | null;
    heritability: number | null;
    standard_error: number | null;
  };
  principal_components?: { count: number; variants: number | null };
  prior_weights?: Record<"by_id" | "by_position" | "missing", number>;
  ld?: {
    verdict: "consistent" | "approximate" | "poor" | "untrustworthy";
    matching: Record<string, number>;
    mismatch: number;
    inflation: number | null;
    panel_size: number | null;
    suspect_count?: number;
    suspects?: Suspect[];
  };
};

type Suspect = {
  variable: string;
  z: number;
  expected_z: number;
  looks_flipped: boolean;
  left_out: boolean;
};
type Evidence = { verdict: string; headline: string; detail: string };

type Sensitivity = Listing<Members> & {
  verdict: "robust" | "sensitive" | "incomplete";
  detail: string;
  priors: { name: string; reliable: boolean; job: string | null; state: State | null }[];
};

type Locus = { start: number; end: number; lead: string };

type DryRun = { spec: Members; design: Design; warnings: Warning[]; memory_bytes: number };
type Estimate = { mean: number; mcse: number | null; rhat: number | null; ess: number | null };
type State = "queued" | "running" | "paused" | "succeeded" | "failed" | "cancelled";

type Job = Owned & {
  state: State;
  family_id: string | null;
  task: { id: string | null; reason: string | null } | null;
  progress: {
    fraction: number;
    total_iterations: number;
    saved_iterations: number;
    elapsed_seconds: number;
    seconds_left: number | null;
  };
  diagnostics: {
    converged: boolean;
    largest_mcse: number | null;
    largest_rhat: number | null;
    burning_in?: boolean;
    log_posterior?: Estimate;
    size?: Estimate;
    log_slab_variance?: Estimate;
    log_shape?: Estimate;
    stopped_by: string | null;
  };
  warnings: Warning[];
  error: Warning | null;
  withheld?: string[];
  folds?: { number: number; id: string; state: State; converged: boolean }[];
  design: Design;
  spec: Members;
};

type Relative = {
  id: string;
  chromosome: string | null;
  locus?: Locus;
  response: string;
  state: State;
  converged: boolean;
  fraction: number;
  error: Warning | null;
};

type Family = Owned & {
  state: State;
  converged: boolean;
  progress: { fraction: number; cpu_seconds: number };
  counts: Record<State, number>;
  jobs: Relative[];
  warnings?: Warning[];
  scan?: {
    state: State;
    tests: number;
    error: Warning | null;
    loci: { p_value: number };
    chromosomes: { response: string }[];
  };
};

type FamilySet = CredibleSet & {
  job: string;
  response: string;
  locus: Locus | null;
  converged: boolean;
};

type FamilyPip = Pip & { job: string; converged: boolean };
type Submission = { path: "jobs" | "families"; body: Members };
type Judgement = [tone: string, headline: string, explanation: string];

type Variable = {
  variable: string;
  pip: number;
  chromosome?: string | null;
  position?: number | null;
  allele?: string | null;
  p_value?: number | null;
};

type Pip = Variable & { other_allele?: string | null; frequency?: number | null } & Omit<
    Estimate,
    "mean"
  >;
type CredibleSet = { set: number; coverage: number; purity: number; variables: Variable[] };
type CredibleSets = Listing<CredibleSet> & { near_misses: CredibleSet[] };
type Interval = Record<"lower" | "median" | "upper", number | null> & { mean?: number | null };
type Ratio = "odds_ratio" | "hazard_ratio" | "rate_ratio" | "mean_ratio";

type Coefficient = Variable &
  Partial<Record<Ratio, Interval | null>> & {
    role: "intercept" | "fixed" | "candidate";
    level: string | null;
    reference: string | null;
    included: Interval | null;
    set_by_prior: boolean;
    per_sd: Interval | null;
  };

type Coefficients = Listing<Coefficient> & { ratio: Ratio | null };
type Traced = "log_posterior" | "size" | "slab_variance" | "shape";
type TracePoint = { chain: number; iteration: number } & Record<Traced, number | null>;
type Chain = TracePoint & { leading: { variable: string; pip: number | null }[] };

/** What the figures of a job are drawn from. The report holds the same. */
type Results = {
  job: Job;
  pips: Listing<Pip>;
  sets: CredibleSets | null;
  effects: Coefficients | null;
  chains: Chain[];
  trace: TracePoint[];
  associations?: Associations | null;
  validation?: Validation | null;
  evidence?: Evidence | null;
};

type ScoreEstimate = Record<"estimate" | "se" | "lower" | "upper", number | null>;
type Score = { score: string } & Record<"model" | "fixed_only" | "difference", ScoreEstimate>;
type StableVariable = Variable & { least_pip: number; greatest_pip: number; selected_in: number };

type Validation = Listing<Members> & {
  detail: string;
  time: number | null;
  scores: Score[];
  calibration: {
    slope: ScoreEstimate;
    bins: { predicted: number; observed: ScoreEstimate }[];
  } | null;
  stability: { overlap: number | null; variables: StableVariable[] };
  warnings: Warning[];
};

type Association = { variable: string; neg_log10_p: number | null; r2: number | null };
type Associations = Listing<Association> & { lead: string | null };

type Figure = {
  title: string;
  caption: string;
  /** The route with its numbers. */
  table?: string;
  /** The ways in which it can be drawn, the usual one first. */
  views?: string[];
  draw: (width: number, view?: string) => SVGSVGElement;
};

/** A sample's prediction and outcome. In survival `observed` is 1 for an event. */
type Scored = {
  fold?: number;
  predicted: number;
  observed: number;
  time?: number;
  entry?: number | null;
  weight?: number | null;
};
/** `auc` is the daemon's, where it has one. */
type Predictor = { name: string; rows: Scored[]; auc?: number | null };
type CalibrationPoint = Record<"predicted" | "observed" | "lower" | "upper", number>;

type TableColumn<Row> = {
  title: string;
  cell: (row: Row) => Child;
  /** Aligns the column to the right. */
  numeric?: boolean;
  /** Lets its cells take several lines. */
  wraps?: boolean;
  /** What the title stands for. */
  help?: string;
  /** Lets a table that holds all its rows be sorted by this column. */
  key?: (row: Row) => number | string | null | undefined;
};

type TableQuery<Row> = {
  search: string;
  offset: number;
  limit: number;
  order: { column: TableColumn<Row>; falling: boolean } | null;
};

/** The schema of a member of a job spec. */
type Member = {
  title?: string;
  description: string;
  default?: string | number | boolean;
  enum?: string[];
  anyOf?: { enum?: string[] }[];
  "x-default"?: string;
  "x-flag"?: string;
  "x-field"?: { section: string; input: string };
  "x-traits"?: Record<string, { response: string; has_risk_sets: boolean }>;
};

/** One thing that a picker offers. `value` goes into the spec. */
type Choice = { value: unknown; hint?: string };

/** A part of a form, whose value is undefined while it is empty. */
type Control = { node: HTMLElement; get: () => any; set: (value: any) => void };

type Scale = (value: number) => number;
type Tick = { value: number; label: string };
type Span = [number, number];
type Box = { left: number; right: number; top: number; bottom: number };

/** A variable at its place along the probability plot. */
type Placed = { item: Pip; x: number; band: number };
type Band = { name: string; start: number; end: number; origin: number };
type Placement = { points: Placed[]; bands: Band[]; span: Span; title: string };
