namespace Quickstart;

/// <summary>A model's answer for one row, beside the right one.</summary>
internal sealed record Prediction
{
    public bool Label { get; set; }

    public bool PredictedLabel { get; set; }

    public float Score { get; set; }

    public float Probability { get; set; }
}
