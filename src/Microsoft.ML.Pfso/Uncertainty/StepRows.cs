using Microsoft.ML.Data;

namespace Microsoft.ML.Pfso;

/// <summary>What the uncertainty step reads, where it is one of ML.NET's custom mappings.</summary>
internal sealed class StepInput
{
    public const string FeatureColumn = "Pfso.Features";
    public const string ExposureColumn = "Pfso.Exposure";
    public const string StepColumn = "Pfso.Step";

    [ColumnName(FeatureColumn)]
    public VBuffer<float> Features { get; set; }

    [ColumnName(ExposureColumn)]
    public float Exposure { get; set; }

    /// <summary>A saved step, as text.</summary>
    [ColumnName(StepColumn)]
    public ReadOnlyMemory<char> Step { get; set; }
}

/// <summary>The columns that it adds. Saved models depend on their names and order.</summary>
internal interface IStepOutput
{
    void Fill(RowUncertainty uncertainty, in VBuffer<float> features, float? exposure);
}

internal sealed class BinaryOutput : IStepOutput
{
    public float ScoreStandardDeviation { get; set; }

    public float ProbabilityLower { get; set; }

    public float ProbabilityUpper { get; set; }

    public float PosteriorProbability { get; set; }

    public void Fill(RowUncertainty uncertainty, in VBuffer<float> features, float? exposure)
    {
        var prediction = uncertainty.Of(features, exposure);
        ScoreStandardDeviation = (float)prediction.ScoreStandardDeviation;
        (ProbabilityLower, ProbabilityUpper) = ((float)prediction.Lower, (float)prediction.Upper);
        PosteriorProbability = (float)prediction.Probability.GetValueOrDefault();
    }
}

internal sealed class RegressionOutput : IStepOutput
{
    public float ScoreStandardDeviation { get; set; }

    public float PredictionLower { get; set; }

    public float PredictionUpper { get; set; }

    public void Fill(RowUncertainty uncertainty, in VBuffer<float> features, float? exposure)
    {
        var prediction = uncertainty.Of(features, exposure);
        ScoreStandardDeviation = (float)prediction.ScoreStandardDeviation;
        (PredictionLower, PredictionUpper) = ((float)prediction.Lower, (float)prediction.Upper);
    }
}

internal sealed class MulticlassOutput : IStepOutput
{
    public float[] ProbabilityLower { get; set; } = [];

    public float[] ProbabilityUpper { get; set; } = [];

    public void Fill(RowUncertainty uncertainty, in VBuffer<float> features, float? exposure)
    {
        var classes = uncertainty.OfClasses(features);
        ProbabilityLower = Array.ConvertAll(classes, own => (float)own.Lower);
        ProbabilityUpper = Array.ConvertAll(classes, own => (float)own.Upper);
    }
}
