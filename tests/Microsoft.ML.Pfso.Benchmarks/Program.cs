using System.Globalization;
using Microsoft.ML.Pfso.Benchmarks;

CultureInfo.CurrentCulture = CultureInfo.DefaultThreadCurrentCulture = CultureInfo.InvariantCulture;
if (args is [MemoryReport.Child, .. var rest])
{
    MemoryReport.RunChild(rest);
    return 0;
}

if (args is [LevelReport.Child, var label, var levels])
{
    LevelReport.RunChild(label, int.Parse(levels, CultureInfo.InvariantCulture));
    return 0;
}

if (args is [FirstCallReport.Child, var set, var trainer])
{
    FirstCallReport.RunChild(set, trainer);
    return 0;
}

if (args is [StressReport.Name, var first, ..] && int.TryParse(first, out var firstSeed))
{
    StressReport.Run(firstSeed, args is [_, _, var count] ? int.Parse(count, CultureInfo.InvariantCulture) : StressReport.UsualTables);
    return 0;
}

var reports = new Dictionary<string, Action>
{
    ["fit"] = FitReport.Run,
    ["regression"] = RegressionReport.Run,
    ["first-call"] = FirstCallReport.Run,
    ["particles"] = ParticleReport.Run,
    ["scaling"] = ScalingReport.Run,
    ["uncertainty"] = UncertaintyReport.Run,
    ["intervals"] = IntervalReport.Run,
    ["accuracy"] = AccuracyReport.Run,
    ["gam"] = GamReport.Run,
    ["bike"] = BikeReport.Run,
    ["classes"] = ClassReport.Run,
    ["gam-classes"] = ClassReport.RunAdditive,
    ["online"] = OnlineReport.Run,
    ["losses"] = LossReport.Run,
    ["wide"] = WideReport.Run,
    ["levels"] = LevelReport.Run,
    ["memory"] = MemoryReport.Run,
    ["cluster"] = ClusterReport.Run,
    ["wide-cluster"] = ClusterReport.RunWide,
    ["curves"] = CurveReport.Run,
    [StressReport.Name] = () => StressReport.Run(firstSeed: 1, StressReport.UsualTables),
};

if (args.Length == 0 || !args.All(reports.ContainsKey))
{
    Console.Error.WriteLine($"Name one or more reports: {string.Join(' ', reports.Keys)}. Those on real data need PFSO_DATA.");
    return 2;
}

Array.ForEach(args, name => reports[name]());
return 0;
