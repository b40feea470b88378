"""Every constant that steers the search, each with its reason.

They were set by measuring the gap to the best policies known (docs/performance.md). None changes a
published figure: they only decide which policies are found, and how soon. Budgets count boardings
of the paper's 180 seats, and temperatures and prices are shares of the boarding time.
"""

from optimizer.local_search.kernels.encoding import Ascent, BandMoves, BlockMoves, Cooling

# The study: Optuna's tree-structured Parzen estimator (TPE) proposes starts.
RANDOM_STARTS = 4  # before TPE takes over; a family gets only some thirty trials
BEST_SEEN, RECENT_SEEN = 16, 24  # trials of a family that the sampler sees, which bounds its time
PLACED_GROUPS = 12  # the study places so many; TPE learns nothing in more dimensions
ELITES = 3  # kept for each family and number of groups, so that restarts do not all share one
LEAST_LAG, LAG_SHARE = 16, 4  # trials in flight: 16, or a quarter, as late trials teach less
# What each family's trials aim at, in order: how many groups to start with, or an elite start.
AIMS = ("limit", "few", "leader", "elite", "any", "leader", "leader", "elite")
FEWER_GROUPS_EVERY = 4  # laps; the board has a line for each smaller number of groups
FIRST_ELITE_LAP = 5  # earlier, the elites are no better than a fresh start
FRESH_EVERY = 3  # laps in which the sampler may not choose an elite, so that it still explores
STRIDE_FROM, COUNT_STRIDE = 9, 7919  # among that many counts, a prime stride spreads the visits
MERGE_FIRST = 0.7  # the chance that a seat map may start from an elite with one group too many
MAX_ENUMERATED = 6_000  # policies: trying so many costs about one ordinary trial
MAX_ENUMERATED_SEATS = 2_000_000  # policies times seats, which bounds the memory

# Simulated annealing with the Metropolis rule, on common random numbers.
FRESH_BLOCKS = Cooling(hot=0.006, cold=0.0003)  # hot enough to reorder groups; cold as the noise
ELITE_BLOCKS_COOLER = 6  # an elite starts up to so much cooler, so that some keep their order
FRESH_MAP = Cooling(hot=0.003, cold=0.0005, price=0.001)  # a band is a smaller move than a block
ELITE_MAP = FRESH_MAP._replace(hot=0.002)
BUDGET_A_CUBED_GROUP = 700  # more groups have more orders, and deeper valleys between them
LEAST_BUDGET, MOST_BUDGETED_GROUPS = 60_000, 12  # past twelve, more trials pay better than longer
MAP_BUDGET_FACTOR = 1.5  # a map has more moves than blocks have
SPELL = 30  # moves on the same passengers; on many more, a design would fit their luck
LAST_BLOCKS = 8  # of 32 boardings, that a move must pass at the end, when gains are small
SLOW_EVALUATOR_EFFORT = 64  # boardings that judge a move, where the annealing is not compiled
# Most good moves shift a cut or an edge. The others are there to leave a valley.
BLOCK_MOVES = BlockMoves(cut=0.35, slide=0.13, reorder=0.17, swap=0.07)
BAND_MOVES = BandMoves(reorder=0.06, grow=0.49, end=0.25, whole=0.12, mirrored=0.15, alike=0.2)

# Hill climbing by successive halving: 27, 9, 3 and 1 challengers, on twice the boardings each time.
CHALLENGERS, SURVIVING_ONE_IN = 27, 3
FIRST_EFFORT = 128  # boardings; enough to tell a move that costs 1%
EFFORT_STEP = 32  # more after a round without a clear gain, as the gains that are left are small
BLOCK_CLIMB, BLOCK_PATIENCE = 30_000, 2  # annealing leaves only the last row or two to settle
COMPUTED_MAP_ANNEAL, COMPUTED_MAP_CLIMB, MAP_PATIENCE = 700_000, 150_000, 8  # no gradient there
MERGES_TRIED, MERGE_EFFORT = 2, 64  # a rough choice will do, since annealing follows

# Gradient ascent on a seat map's odds, by the score-function (REINFORCE) estimator.
ASCENT_STEPS = 150  # fewer leave seats undecided; more make each step mostly noise
ASCENT_BUDGET = 280_000  # about 60 blocks of boardings a step
REFINING_BUDGET = 2 * ASCENT_BUDGET  # an elite's last gains are half as large as a fresh map's
GENTLE = Ascent(
    rate=0.1,  # log odds can cross their whole range within the steps
    reach=0.02,  # under a row: the shape is good already
    sharing=0.0,
    banding=0.1,
    own_weight=0.3,  # a seat's own gradient is noisy, but only it can settle an edge
    smooth_gain=3.5,  # 2 sqrt(pi): what a Gaussian blur of one row divides the variance by
    least_log_odds=-7.0,  # one in a thousand, so that no group is ever ruled out for a seat
    rare=0.02,  # damps the steps of groups that are seldom drawn, whose gradient is mostly noise
)
WIDE = GENTLE._replace(reach=0.13, banding=0.2)  # a few rows: it finds a broad shape by itself
WIDE_SHARING = 0.1, 0.8  # drawn from this range: by seat types at one end, by rows at the other
# Trust is the weight of the start in the first odds. The rest is spread over all groups.
TRUST_ANNEALED = 0.9  # keep the shape, and let single seats stray
TRUST_PROPOSED = 0.3, 0.0  # one of these: a proposal is a hint at most
TRUST_MERGED = 0.55, 0.85  # drawn from this range, to leave room for the new group
ELITE_WAYS = {"merge": 0.3, "anneal": 0.4, "refine": 0.3}  # none of them won on every setting

# Tidying a seat map into bands.
TIDY_MAX_COST = 0.002  # at 97.5% confidence: about a second
TIDY_BAND_PRICE = 0.0007  # the most that one band less may cost
TIDY_STEP_PRICE = 0.001  # ... and one step, however many bands it saves
TIDY_CANDIDATES, TIDY_SHORTLIST = 48, 6  # scored roughly, and then on eight times the boardings
TIDY_EFFORT, TIDY_BUDGET = 512, 1_000_000  # enough for about twenty steps
TIDY_CLIMB, TIDY_PATIENCE = 150_000, 3  # wins back what joining bands has cost
TIDY_CHECK = 65_536  # boardings, whose noise is a quarter of the most that tidying may cost

# What the search is told of a policy.
BAD_DAYS = 0.8, 0.97  # the mean of a normal between these quantiles is near its 90th percentile
SCORE_PASSENGERS, SCORE_BOARDINGS = 2**21, 8192  # at most: good to 0.1%, and 2% of a trial
# What other evaluators cost, in boardings of the same time.
COST_OF_A_MOVE, COST_OF_A_PIECE, COST_OF_A_CALL = 50, 25, 2000
PLUG_IN_REPLICATIONS = 1000  # for one that simulates; it is called hundreds of times in a trial
