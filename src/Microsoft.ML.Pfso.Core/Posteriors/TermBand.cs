namespace Microsoft.ML.Pfso;

/// <summary>The doubt in one term's effect, which is measured from the term's mean over the rows.</summary>
internal sealed class TermBand
{
    private readonly double[] _means;
    private readonly double[] _root;
    private readonly double _scale;

    public TermBand(Posterior posterior, int term)
    {
        var design = posterior.State.Additive!.Design;
        var (start, count) = design.ColumnsOf(term);
        _means = design.MeansOf(term);
        _root = posterior.Predictor.Errors.Marginal(start, count).ToFull().Root;
        _scale = posterior.State.ScoreScale;
    }

    /// <summary>The effect's standard deviation where the term's columns are these.</summary>
    public double Deviation(float[] columns)
    {
        double[] centred = [.. columns.Zip(_means, (column, mean) => column - mean)];
        return _scale * Math.Sqrt(Triangular.Times(_root, centred).Sum(part => part * part));
    }
}
