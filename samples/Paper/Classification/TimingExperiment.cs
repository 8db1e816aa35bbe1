using System.Diagnostics;
using MathNet.Numerics.Statistics;
using Microsoft.ML;

namespace Paper;

/// <summary>The paper's table of computing times.</summary>
internal static class TimingExperiment
{
    private const int Particles = 1000;
    private const int Rounds = 3;
    private static readonly TimeSpan Spell = TimeSpan.FromSeconds(0.2);

    public static void Run(Sample pima, Screen screen, Report report)
    {
        Method[] methods = [Method.Adaline, Method.Ipm, Method.Ekf, Method.Ukf, .. Method.ParticleFilters];
        (string Name, Action Fit)[] entries =
        [
            .. methods.Select(method => (method.Name, OnePass(method, pima))),
            .. TrainerContender.All.Where(trainer => trainer.Loss == PaperLoss.Logistic).Select(trainer => ($"{trainer.Name} trainer, whole Fit", WholeFit(trainer, pima))),
        ];

        // The runtime optimises code only after it has run for a while, and a busy machine only adds time, so the best round counts.
        var jobs = Enumerable.Repeat(entries, Rounds).SelectMany(round => round).ToArray();
        var rounds = screen.Run("Timing", jobs, job => MedianMilliseconds(job.Fit), threads: 1).Chunk(entries.Length).ToArray();
        double[] times = [.. entries.Select((_, i) => rounds.Min(round => round[i]))];

        report.Heading("Timing");
        report.Paragraph($"One pass over Pima's {pima.Count} rows on one thread, with the least-quadratic loss and the paper's N = {Particles:N0}. "
            + "The paper does not say which data it timed; its Adaline took 3 ms on a 2.5 GHz Intel i5-3210M. "
            + $"The trainers use their defaults, and their time includes reading, scaling and tuning. Each time is the lowest of {Rounds} medians.");
        report.Table(
            ["Method", "Time (ms)", "Over Adaline's", "The paper's, over its Adaline's"],
            entries.Select((entry, i) => (string[])
                [entry.Name, Cell.Number(times[i]), Cell.Number(times[i] / times[0]), Published.ScaledTime.TryGetValue(entry.Name, out var scaled) ? Cell.Number(scaled) : ""]));
    }

    private static Action OnePass(Method method, Sample sample)
    {
        var contender = new OptimizerContender(method, PaperLoss.LeastQuadratic, Particles);
        var inputs = Array.ConvertAll(sample.Features, new Standardiser(sample).Apply);
        var targets = Array.ConvertAll(sample.Labels, contender.Target);
        return () =>
        {
            var optimizer = contender.Create(inputs[0].Length, seed: 1);
            for (var row = 0; row < inputs.Length; row++)
            {
                optimizer.Step(inputs[row], targets[row]);
            }

            optimizer.GetEstimate();
        };
    }

    private static Action WholeFit(TrainerContender trainer, Sample sample)
    {
        var ml = new MLContext(seed: 1);
        var rows = TrainerContender.Load(ml, sample);
        return () => trainer.Create(ml.BinaryClassification.Trainers).Fit(rows);
    }

    private static double MedianMilliseconds(Action fit)
    {
        var times = new List<double>();
        for (var clock = Stopwatch.StartNew(); clock.Elapsed < Spell || times.Count < 3;)
        {
            var start = Stopwatch.GetTimestamp();
            fit();
            times.Add(Stopwatch.GetElapsedTime(start).TotalMilliseconds);
        }

        return times.Median();
    }
}
