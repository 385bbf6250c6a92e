"""The one table of what other solvers call the things that preheat can be told.

Names are compared without their case and punctuation. So CPLEX's `mip.tolerances.mipgap` is also
Pyomo's `mip_tolerances_mipgap`, and the C library's `CPXPARAM_MIP_Tolerances_MIPGap`.
"""

import re

# For each meaning, the names by solver or modelling tool. "AMPL" stands for its solvers' drivers.
NAMES = {
    "time_limit": {
        "CPLEX": "timelimit",
        "Gurobi": "TimeLimit",
        "HiGHS": "time_limit",
        "CBC": "seconds sec",
        "GLPK": "tmlim",
        "SCIP": "limits/time",
        "CP-SAT": "max_time_in_seconds",
        "AMPL": "lim:time timelim",
    },
    "gap": {
        "CPLEX": "mip.tolerances.mipgap",
        "Gurobi": "MIPGap",
        "HiGHS": "mip_rel_gap",
        "CBC": "ratioGap ratio",
        "GLPK": "mipgap",
        "SCIP": "limits/gap",
        "CP-SAT": "relative_gap_limit",
        "Pyomo": "rel_gap",
        "PuLP": "gapRel",
    },
    "absolute_gap": {
        "CPLEX": "mip.tolerances.absmipgap absmipgap",
        "Gurobi": "MIPGapAbs",
        "HiGHS": "mip_abs_gap",
        "CBC": "allowableGap allow",
        "SCIP": "limits/absgap",
        "CP-SAT": "absolute_gap_limit",
        "Pyomo": "abs_gap",
        "PuLP": "gapAbs",
    },
    "threads": {"Gurobi": "Threads", "CBC": "thread", "AMPL": "tech:threads"},
    "seed": {
        "CPLEX": "randomseed",
        "Gurobi": "Seed",
        "HiGHS": "random_seed",
        "CBC": "randomCbcSeed",
        "SCIP": "randomization/randomseedshift",
        "AMPL": "tech:seed",
    },
    "stop_solutions": {
        "CPLEX": "mip.limits.solutions",
        "Gurobi": "SolutionLimit",
        "HiGHS": "mip_max_improving_sols",
        "CBC": "maxSolutions maxSo",
        "SCIP": "limits/solutions",
        "AMPL": "lim:sol sollimit",
    },
    "stop_target": {"Gurobi": "BestObjStop", "HiGHS": "objective_target"},
    "node_limit": {
        "CPLEX": "mip.limits.nodes",
        "Gurobi": "NodeLimit",
        "HiGHS": "mip_max_nodes",
        "CBC": "maxNodes maxN",
        "SCIP": "limits/nodes",
        "AMPL": "lim:nodes nodelim",
    },
    "solutions": {
        "CPLEX": "mip.limits.populate populate",
        "Gurobi": "PoolSolutions",
        "CBC": "maxSavedSolutions maxSaved",
    },
    "emphasis": {"CPLEX": "emphasis.mip mip.emphasis", "Gurobi": "MIPFocus"},
    "numerical_care": {"CPLEX": "emphasis.numerical numericalemphasis", "Gurobi": "NumericFocus"},
    "presolve": {"CPLEX": "preprocessing.presolve", "HiGHS": "presolve"},
    "lp_method": {"CPLEX": "lpmethod"},
    "relax": {"HiGHS": "solve_relaxation", "GLPK": "nomip", "AMPL": "alg:relax relax_integrality"},
    "warmstart": {"CPLEX": "advance", "Pyomo": "warmstart_discrete_vars"},
    "verbose": {
        "CPLEX": "mip.display",
        "Gurobi": "OutputFlag LogToConsole",
        "HiGHS": "output_flag log_to_console",
        "CBC": "logLevel",
        "SCIP": "display/verblevel",
        "AMPL": "outlev tech:outlev",
        "PuLP": "msg",
        "SciPy": "disp",
    },
    "logfile": {"Gurobi": "LogFile", "HiGHS": "log_file", "PuLP": "logPath"},
}

# As `highs.NAME` or `cpsat.NAME`, a solver's gap is taken for the run's. A solver that stopped at
# its own gap would not end the run, but only hand over to the other solvers.
PREFIXED_GAPS = {
    f"{prefix}.{NAMES[gap][solver]}": gap
    for prefix, solver in (("highs", "HiGHS"), ("cpsat", "CP-SAT"))
    for gap in ("gap", "absolute_gap")
}

# The options that mean nothing here. They are listed so that a typing error can be told from them.
# HiGHS is asked for its own. CPLEX and SCIP keep most of theirs in groups, which end in a star.
OTHER_NAMES = {
    "CPLEX": """
        barrier.* benders.* conflict.* feasopt.* mip.cuts.* mip.limits.* mip.polishafter.*
        mip.pool.* mip.strategy.* mip.submip.* mip.tolerances.* network.* output.* preprocessing.*
        read.* sifting.* simplex.* tune.* clocktype cpumask dettimelimit emphasis.memory
        mip.interval mip.ordertype multiobjective.display optimalitytarget parallel paramdisplay
        qpmethod record solutiontype workdir workmem maxMemory""",
    "Gurobi": """
        AggFill Aggregate BQPCuts BarConvTol BarCorrectors BarHomogeneous BarIterLimit BarOrder
        BarQCPConvTol BestBdStop BranchDir CliqueCuts CloudAccessID CloudHost CloudPool
        CloudSecretKey ComputeServer ConcurrentJobs ConcurrentMIP ConcurrentMethod CoverCuts
        Crossover CrossoverBasis CSAPIAccessID CSAPISecret CSAppName CSAuthToken CSBatchMode
        CSClientLog CSGroup CSIdleTimeout CSManager CSPriority CSQueueTimeout CSRouter
        CSTLSInsecure CutAggPasses CutPasses Cutoff Cuts DegenMoves Disconnected DisplayInterval
        DistributedMIPJobs DualImpliedCuts DualReductions FeasRelaxBigM FeasibilityTol
        FixVarsInIndicators FlowCoverCuts FlowPathCuts FuncMaxVal FuncNonlinear FuncPieceError
        FuncPieceLength FuncPieceRatio FuncPieces GUBCoverCuts GomoryPasses GURO_PAR_BARDENSETHRESH
        Heuristics IISMethod IgnoreNames ImpliedCuts ImproveStartGap ImproveStartNodes
        ImproveStartTime ImproveStartWork InfProofCuts InfUnbdInfo InheritParams IntFeasTol
        IntegralityFocus IterationLimit JSONSolDetail JobID LPWarmStart LazyConstraints LicenseID
        LiftProjectCuts MIPSepCuts MIQCPMethod MIRCuts MarkowitzTol MasterKnapsackCuts MemLimit
        MinRelNodes MixingCuts ModKCuts MultiObjMethod MultiObjPre NLBarCFeasTol NLBarDFeasTol
        NLBarInitMu NLBarIterLimit NLBarPFeasTol NLBarStartPush NLPHeur NetworkAlg NetworkCuts
        NoRelHeurSolutions NoRelHeurTime NoRelHeurWork NoRelTreeHeur NodeMethod NodefileDir
        NodefileStart NonConvex NormAdjust OACuts OBBT ObjNumber ObjPassNumber ObjScale
        OptimalityTol PDHGAbsTol PDHGConvTol PDHGEarlyCrossover PDHGGPU PDHGIterLimit
        PDHGMIPHeurSolutions PDHGMIPHeurTime PDHGMIPHeurWork PDHGRelTol PSDCuts PSDTol
        PartitionPlace PerturbValue PoolGap PoolGapAbs PoolSearchMode PreCrush PreDepRow PreDual
        PreMIQCPForm PrePasses PreQLinearize PreSOS1BigM PreSOS1Encoding PreSOS2BigM
        PreSOS2Encoding PreSparsify ProjImpliedCuts PumpPasses QCPDual Quad RINS RLTCuts
        RelaxLiftCuts ResultFile ScaleFlag ScenarioNumber ServerPassword ServerTimeout SiftMethod
        Sifting SimplexPricing SoftMemLimit SolFiles SolutionNumber SolutionTarget StartNodeLimit
        StartNumber StartTimeLimit StartWorkLimit StrongCGCuts SubMIPCuts SubMIPNodes Symmetry
        TSPort ThreadLimit TokenServer TuneCleanup TuneCriterion TuneDynamicJobs TuneJobs
        TuneMetric TuneOutput TuneResults TuneTargetMIPGap TuneTargetTime TuneTimeLimit TuneTrials
        UpdateMode UserName VarBranch WLSAccessID WLSConfig WLSProxy WLSSecret WLSToken
        WLSTokenDuration WLSTokenRefresh WorkLimit WorkerPassword WorkerPool ZeroHalfCuts
        ZeroObjNodes""",
    "CBC": """
        allSlack artificialCost autoScale barrier basisIn basisOut biasLU branchAndCut bscale
        cholesky clique combine combineSolutions combine2Solutions constraintfromCutoff
        costStrategy crash cutDepth cutLength cutsOnOff decompose denseThreshold depthMiniBab Dins
        direction diveOpt diveSolves DivingCoefficient DivingFractional DivingGuided
        DivingLineSearch DivingPseudoCost DivingSome DivingVectorLength doHeuristic dualBound
        dualize dualPivot dualSimplex dualT dualTolerance dwHeuristic eitherSimplex errorsAllowed
        expensiveStrong experiment extraVariables factorization feas feasibilityPump fixOnDj flow
        forceSolution fractionforBAB gamma GMICuts gomory gomoryCuts greedy greedyHeuristic heur
        heuristicsOnOff hotStartMaxIts idiotCrash increment infeasibilityWeight initialSolve
        integerT integerTolerance keepNames KKT knapsack knapsackCuts lagomoryCuts latwomirCuts
        liftAndProjectCuts localTreeSearch maxFactor maxIt maxIterations messages mipOptions
        mipstart mixed mixedIntegerRoundingCuts moreSpecialOptions moreTune multipleRootPasses
        naiveHeuristics nodeStrategy numberAnalyze objectiveScale outputFormat passC passCuts passF
        passFeasibilityPump passPresolve passTreeCuts perturbation pertValue PFI pivotAndComplement
        pivotAndFix preprocess preTolerance primalPivot primalSimplex primalT primalTolerance
        primalWeight printingOptions priorityIn probing probingCuts proximity proximitySearch psi
        pumpCutoff pumpIncrement pumpTune randomizedRounding reduceAndSplitCuts
        reduce2AndSplitCuts Rens residualCapacityCuts rhsScale roundingHeuristic scaling slog
        slogLevel slowcutpasses slpValue smallFactorization sosOptions sosPrioritize sparseFactor
        specialOptions sprintCrash strategy strong strongBranching substitution tightenFactor
        timeMode trust trustPseudoCosts tunePreProcess twoMirCuts vector
        VndVariableNeighborhoodSearch vubheuristic zeroTolerance""",
    "GLPK": """
        adv amd bestb bestp bfs bib binarize btf cbg cgr check cover dfs drtom dual exact first
        flip fpump ft ini interior intopt last log luf max memlim min minisat mir mostf nointopt
        nopresol nord norelax noscale nosteep objbnd output pcost presol primal proxy qmd ranges
        scale simplex std steep symamd wfreemps wglp wlp wmps write xcheck""",
    "SCIP": """
        branching/* constraints/* display/* heuristics/* limits/* lp/* misc/* numerics/*
        presolving/* propagating/* randomization/* separating/*""",
    "AMPL": "alg:* bar:* cut:* cvt:* lim:* lp:* mip:* pre:* sol:* tech:* timing wantsol",
}


def plain(name: str) -> str:
    """A name as it is compared."""
    return re.sub(r"[\W_]", "", re.sub(r"^(cpxparam_|parameters\.)", "", name.lower()))


_MEANINGS = {
    plain(name): meaning
    for meaning, by_solver in NAMES.items()
    for name in [meaning, *" ".join(by_solver.values()).split()]
}


def meaning_of(name: str) -> str | None:
    """The row of `NAMES` in which this name stands."""
    return _MEANINGS.get(plain(name))


def solver_that_knows(name: str) -> str | None:
    """The first solver among whose other options this name stands."""
    grouped, bare = re.sub(r"[ _]", ".", name.lower()).removeprefix("cpxparam."), plain(name)
    for solver, names in OTHER_NAMES.items():
        for known in names.split():
            if grouped.startswith(known[:-1]) if known.endswith("*") else bare == plain(known):
                return solver
    return None
