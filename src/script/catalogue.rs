//! Every setting that IBM's OPL has, by its name in lower case, with what it does here.

use crate::source::{Diagnostic, closest};

/// Whose settings these are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Family {
    Cplex,
    Cp,
    Language,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Effect {
    TimeLimit,
    Gap,
    AbsoluteGap,
    /// A limit on work, with the milliseconds that one unit counts for.
    Work(f64),
    Solutions,
    /// No solution above this value is wanted from a minimum; none below the other from a maximum.
    CutAbove,
    CutBelow,
    /// A minimum may stop at this value; a maximum at the other.
    StopBelow,
    StopAbove,
    Seed,
    Threads,
    PoolSize,
    PoolGap,
    PoolAbsoluteGap,
    /// It steers IBM's search or its log, or allows an error that oplz does not make.
    Harmless,
    /// It may change IBM's answer and does nothing here, for this reason.
    Unheeded(&'static str),
    /// Anything but 0 is refused, for this reason.
    Refused(&'static str),
}

use Effect as E;

const NONE: f64 = i32::MAX as f64;

/// The settings that do something, or would, each with IBM's default.
const TELLING: [(Family, &str, Effect, f64); 37] = [
    (Family::Cplex, "tilim", E::TimeLimit, NONE),
    (Family::Cplex, "epgap", E::Gap, 1e-4),
    (Family::Cplex, "epagap", E::AbsoluteGap, 1e-6),
    (Family::Cplex, "objdif", E::AbsoluteGap, 0.0),
    (Family::Cplex, "relobjdif", E::Gap, 0.0),
    (Family::Cplex, "dettilim", E::Work(1.5), NONE),
    (Family::Cplex, "nodelim", E::Work(2.0), NONE),
    (Family::Cplex, "itlim", E::Work(0.1), NONE),
    (Family::Cplex, "baritlim", E::Work(200.0), NONE),
    (Family::Cplex, "netitlim", E::Work(0.1), NONE),
    (Family::Cplex, "siftitlim", E::Work(200.0), NONE),
    (Family::Cplex, "trelim", E::Work(1000.0), NONE),
    (Family::Cplex, "intsollim", E::Solutions, NONE),
    (Family::Cplex, "cutup", E::CutAbove, NONE),
    (Family::Cplex, "cutlo", E::CutBelow, -NONE),
    (Family::Cplex, "lowerobjstop", E::StopBelow, -NONE),
    (Family::Cplex, "upperobjstop", E::StopAbove, NONE),
    (Family::Cplex, "randomseed", E::Seed, 0.0),
    (Family::Cplex, "threads", E::Threads, 0.0),
    (Family::Cplex, "populatelim", E::PoolSize, 20.0),
    (Family::Cplex, "solnpoolcapacity", E::PoolSize, 2.1e9),
    (Family::Cplex, "solnpoolgap", E::PoolGap, NONE),
    (Family::Cplex, "solnpoolagap", E::PoolAbsoluteGap, NONE),
    (Family::Cplex, "eprhs", E::Unheeded("constraints on floats hold within 1e-6"), 1e-6),
    (Family::Cplex, "objllim", E::Unheeded("a linear program is solved to its end"), -NONE),
    (Family::Cplex, "objulim", E::Unheeded("a linear program is solved to its end"), NONE),
    (Family::Cplex, "intsolfileprefix", E::Refused("no file is written for each solution"), 0.0),
    (Family::Cp, "timelimit", E::TimeLimit, NONE),
    (Family::Cp, "relativeoptimalitytolerance", E::Gap, 1e-4),
    (Family::Cp, "optimalitytolerance", E::AbsoluteGap, 1e-9),
    (Family::Cp, "faillimit", E::Work(0.1), NONE),
    (Family::Cp, "branchlimit", E::Work(0.1), NONE),
    (Family::Cp, "choicepointlimit", E::Work(0.1), NONE),
    (Family::Cp, "solutionlimit", E::Solutions, NONE),
    (Family::Cp, "randomseed", E::Seed, 0.0),
    (Family::Cp, "workers", E::Threads, 0.0),
    (Family::Language, "skipassert", E::Unheeded("assertions are always checked"), 0.0),
];

const HARMLESS_TO_CPLEX: &str = "advind aggcutlim aggfill aggind apiencoding auxrootthreads baralg barcolnz barcrossalg \
    bardisplay barepcomp bargrowth barmaxcor barobjrng barorder barqcpepcomp barstartalg bbinterval bendersfeascuttol \
    bendersoptcuttol bendersstrategy bndstrenind bqpcuts brdir bttol calcqcpduals cardls cliques clocktype clonelog \
    coeredind colreadlim conflictalg conflictdisplay covers cpumask craind cutpass cutsfactor datacheck depind disjcuts \
    divetype dpriind dynamicrows eachcutlim epint eplin epmrk epopt epper eprelax feasoptmode fileencoding flowcovers \
    flowpaths folding fpheur fraccand fraccuts fracpass gubcovers heureffort heurfreq implbd landpcuts lbheur \
    lex_gaplimits lex_timelimits localimplbd lpmethod mcfcuts memoryemphasis mipdisplay mipemphasis mipinterval \
    mipkappastats mipordind mipordtype mipsearch miqcpstrat mircuts mpslongnum multiobjdisplay netdisplay netepopt neteprhs \
    netfind netppriind nodealg nodecuts nodefileind nodesel numericalemphasis nzreadlim optimalitytarget parallelmode \
    paramdisplay perind perlim polishafterdettime polishafterepagap polishafterepgap polishafterintsol polishafternode \
    polishaftertime polishtime ppriind predual preind prelinear prepass prereform preslvnd pricelim probe probedettime \
    probetime qpmakepsdind qpmethod qpnzreadlim qtolinind record reduce reinv relaxpreind repairtries repeatpresolve \
    rinsheur rltcuts rootalg rowreadlim scaind siftalg siftdisplay siftsim simdisplay singlim solnpoolintensity \
    solnpoolreplace solutiontarget solutiontype sos1reform sos2reform startalg strongcandlim strongitlim subalg \
    submipnodelim submipnodelimit submipscaind submipstartalg submipsubalg symmetry tuningdettilim tuningdisplay \
    tuningmeasure tuningrepeat tuningtilim varsel vmconfig warnlim workdir workeralg workmem writelevel zerohalfcuts";

const HARMLESS_TO_CP: &str = "alldiffinferencelevel allmindistanceinferencelevel automaticreplay \
    conflictrefinerbranchlimit conflictrefinerfaillimit conflictrefineriterationlimit conflictrefineronvariables \
    conflictrefinertimelimit constraintaggregation countdifferentinferencelevel countinferencelevel \
    cumulfunctioninferencelevel defaultinferencelevel distributeinferencelevel dynamicprobing dynamicprobingstrength \
    elementinferencelevel failuredirectedsearch failuredirectedsearchemphasis failuredirectedsearchmaxmemory \
    intervalsequenceinferencelevel kpidisplay logperiod logsearchtags logverbosity modelanonymizer \
    multipointnumberofsearchpoints nooverlapinferencelevel precedenceinferencelevel presolve presolvefloatslack \
    printmodeldetailsinmessages propagationlog restartfaillimit restartgrowthfactor searchtype sequenceinferencelevel \
    statefunctioninferencelevel temporalrelaxation timemode usefilelocations warninglevel";

const HARMLESS_TO_THE_LANGUAGE: &str = "bigmapthreshold delayextraction displaycomponentname displayoneperline \
    displayprecision displaywidth displaywithcomponentname displaywithindex exportexternaldata exportinternaldata \
    forceelementpostprocessingusage forceelementusage gc keeptmpfiles locations mainendenabled maxerrors maxwarnings \
    memoryemphasis names profiler relaxationlevel resolverpath showstack showwarnings skipwarnneverusedelement slicecache \
    tmpdir vmconfig warnings";

/// How the settings that are honoured are spelt in IBM's manuals, and in its other interfaces.
const SYNONYMS: [(&str, &str); 8] = [
    ("timelimit", "tilim"),
    ("tilim", "timelimit"),
    ("mipgap", "epgap"),
    ("absmipgap", "epagap"),
    ("epgap", "relativeoptimalitytolerance"),
    ("nodelimit", "nodelim"),
    ("workers", "threads"),
    ("threads", "workers"),
];

impl Family {
    fn harmless(self) -> impl Iterator<Item = &'static str> {
        match self {
            Family::Cplex => HARMLESS_TO_CPLEX,
            Family::Cp => HARMLESS_TO_CP,
            Family::Language => HARMLESS_TO_THE_LANGUAGE,
        }
        .split_whitespace()
    }

    fn prefix(self) -> &'static str {
        match self {
            Family::Cplex => "cplex",
            Family::Cp => "cp.param",
            Family::Language => "settings",
        }
    }

    /// What a setting does, and its default if that is known.
    fn find(self, name: &str) -> Option<(Effect, Option<f64>)> {
        let telling = TELLING.iter().find(|it| (it.0, it.1) == (self, name)).map(|it| (it.2, Some(it.3)));
        // The options of a run in IBM's Studio are many, and all about its windows and exports.
        let of_a_run = self == Family::Language && name.starts_with("run");
        telling.or_else(|| (of_a_run || self.harmless().any(|it| it == name)).then_some((E::Harmless, None)))
    }

    /// The same in any letter case, or the error that IBM has no such setting.
    pub fn look_up(self, written: &str) -> Result<(Effect, Option<f64>), Diagnostic> {
        let name = written.to_lowercase();
        self.find(&name).ok_or_else(|| {
            let own = TELLING.iter().filter(|it| it.0 == self).map(|it| it.1);
            let synonym = SYNONYMS.iter().find(|it| it.0 == name && self.find(it.1).is_some()).map(|it| it.1);
            let near = synonym.or_else(|| closest(&name, own.chain(self.harmless())));
            let elsewhere = [Family::Cplex, Family::Cp].into_iter().find(|other| other.find(&name).is_some());
            let meant = near.map(|it| (self, it)).into_iter().chain(elsewhere.map(|other| (other, written)));
            let meant: Vec<String> = meant.map(|(family, name)| format!("`{}.{name}`", family.prefix())).collect();
            let error =
                Diagnostic::error("script::unknown_setting", format!("`{}` has no setting `{written}`", self.prefix()));
            if meant.is_empty() { error } else { error.help(format!("did you mean {}?", meant.join(" or "))) }
        })
    }
}
