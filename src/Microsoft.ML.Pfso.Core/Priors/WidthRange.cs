namespace Microsoft.ML.Pfso;

/// <summary>The widths that a prior's learning may reach. A step is a change in the log of a width.</summary>
internal sealed record WidthRange(double Least, double Most)
{
    public static WidthRange Any { get; } = new(1e-12, 1e6);

    /// <summary>For new rows with this share of all the weight: as far as the root of the weight moves.</summary>
    public static WidthRange Around(double width, double newShare)
    {
        var ratio = Math.Sqrt(1 - newShare);
        return new WidthRange(Math.Max(width * ratio, Any.Least), Math.Min(width / ratio, Any.Most));
    }

    public double Move(double width, double step) => Math.Clamp(width * Math.Exp(step), Least, Most);

    /// <summary>As much of a step as stays in range.</summary>
    public double Limit(double width, double step) => Math.Clamp(step, Math.Log(Least / width), Math.Log(Most / width));
}
