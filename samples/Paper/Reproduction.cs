namespace Paper;

/// <summary>A part of the reproduction. Each writes one Markdown file, so that rerunning one leaves the others alone.</summary>
internal enum Part
{
    Synthetic,
    Classification,
    Timing,
}

/// <summary>Runs the experiments in the paper's order.</summary>
internal sealed class Reproduction(Plan plan, string folder, Screen screen)
{
    public void Run(Part part, IReadOnlyDictionary<Benchmark, Sample> data)
    {
        var report = new Report(folder, part);
        if (plan.IsQuick && part != Part.Timing)
        {
            report.Paragraph("This is a quick run, with fewer runs, particles and folds than the paper has. Leave out `--quick` for figures to compare.");
        }

        switch (part)
        {
            case Part.Synthetic:
                Synthetic(report);
                break;
            case Part.Classification:
                Classification(report, data);
                break;
            case Part.Timing:
                TimingExperiment.Run(data[Benchmark.Pima], screen, report);
                break;
        }

        screen.Line($"Wrote {report.Save()}");
    }

    private void Synthetic(Report report)
    {
        var sigmoid = Trial.Simulate(Curve.Sigmoid, plan.Runs);
        FitExperiment.Introduce(plan, report);
        FitExperiment.Run(sigmoid, screen, report);
        SigmoidCountExperiment.Run(sigmoid, plan, screen, report);
        FitExperiment.Run(Trial.Simulate(Curve.Nonlinear, plan.Runs), screen, report);
    }

    private void Classification(Report report, IReadOnlyDictionary<Benchmark, Sample> data)
    {
        ErrorExperiment.Run(data, plan, screen, report);
        if (data.TryGetValue(Benchmark.Pima, out var pima))
        {
            PimaCountExperiment.Run(pima, plan, screen, report);
        }
    }
}
