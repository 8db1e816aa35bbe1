using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso.Tool;

/// <summary>What the time of a fit depends on.</summary>
/// <param name="Rows">The labelled rows.</param>
/// <param name="Columns">About the most features that a row has other than 0.</param>
/// <param name="Features">The length of the feature vector.</param>
/// <param name="Scores">One for each class in a multiclass task, and otherwise one.</param>
internal sealed record TableSize(int Rows, int Columns, int Features, int Scores = 1)
{
    private const int MeasuredRows = 100;

    public bool HasGaps { get; init; }

    public double Weights => (Features + 1.0) * Scores;

    /// <summary>The products in one pass of a linear model over the rows.</summary>
    public double Terms => (Columns + 1.0) * Rows * Scores;

    public static TableSize Of(MLContext ml, Table table)
    {
        var (label, featuriser) = (table.Schema.Label, new Featuriser(ml, table.Schema, isLinear: true));
        var sample = new ExampleView(table.Schema, table.Sample);
        var vectors = featuriser.Fit(sample).Transform(sample).GetColumn<VBuffer<float>>(featuriser.Output);
        var sizes = vectors.Take(MeasuredRows)
            .Select(row => (row.Length, Used: row.Items().Count(own => own.Value != 0)));
        var (width, used) = sizes.MaxBy(size => size.Used);
        return new((int)table.Count, used, width, label.Task == LearningTask.Multiclass ? label.Classes.Length : 1)
        {
            HasGaps = table.Schema.Features.Any(field => field is { HasGaps: true, HoldsWords: false }),
        };
    }
}

/// <summary>
/// Rough seconds for one fit on two cores. They come from the size alone, so a table always gets the same trainers.
/// </summary>
internal static class FitTime
{
    // Beyond these sizes the library changes form or stops growing.
    private const int MostFullWeights = 640;
    private const int FewestParticles = 512;
    private const int MostParticles = 16_384;
    private const int ParticlesPerSquaredWeight = 4;
    private const int MostCurveColumns = 750;

    // A curve takes about this many of an additive model's columns, and its pairs together take about this many.
    private const int ColumnsPerCurve = 8;
    private const int PairColumns = 200;

    // SDCA's passes visit about this many rows in all, as by default, but a small table does not get thousands.
    private const int SdcaVisits = 1_500_000;
    private const int FewestSdcaPasses = 10;
    private const int MostSdcaPasses = 100;

    // Seconds for one unit of each trainer's work.
    private const double FullCovarianceCell = 3e-10;
    private const double DiagonalTerm = 1e-7;
    private const double ParticleTerm = 5e-10;
    private const double AdditiveCell = 1.5e-10;
    private const double LbfgsTerm = 5e-7;
    private const double SdcaRow = 7e-7;
    private const double SdcaTerm = 1e-8;
    private const double TreeTerm = 2.5e-7;
    private const double TreeEnsemble = 0.012;

    public static double Filter(TableSize size) => size.Weights <= MostFullWeights
        ? FullCovarianceCell * size.Weights * size.Weights * (size.Rows + size.Weights)
        : DiagonalTerm * size.Terms;

    public static double Particles(TableSize size)
    {
        var particles = ParticlesPerSquaredWeight * size.Weights * size.Weights;
        return ParticleTerm * size.Rows * size.Weights * Math.Clamp(particles, FewestParticles, MostParticles);
    }

    public static double Additive(TableSize size)
    {
        var lines = Math.Min(size.Weights, MostFullWeights);
        var columns = lines + Math.Min(ColumnsPerCurve * size.Columns, MostCurveColumns) + PairColumns;
        return (DiagonalTerm * size.Terms) + (AdditiveCell * size.Scores * columns * columns * (size.Rows + columns));
    }

    public static double Lbfgs(TableSize size) => LbfgsTerm * size.Terms;

    public static double Sdca(TableSize size) => SdcaPasses(size) * ((SdcaRow * size.Rows) + (SdcaTerm * size.Terms));

    public static int SdcaPasses(TableSize size) =>
        Math.Clamp(SdcaVisits / size.Rows, FewestSdcaPasses, MostSdcaPasses);

    public static double Trees(TableSize size) => (TreeTerm * size.Terms) + (TreeEnsemble * size.Scores);
}
