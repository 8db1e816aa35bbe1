namespace Microsoft.ML.Pfso;

/// <summary>The bytes of a posterior's <see cref="Validation"/>, or of its having none.</summary>
internal static class ValidationFormat
{
    public static void Write(this PayloadWriter writer, Validation? validation)
    {
        writer.Write(validation is not null);
        if (validation is null)
        {
            return;
        }

        writer.WriteNumbers(validation.Rows, validation.Weight);
        writer.WriteArray<double>(validation.Constant);
        foreach (var sums in validation.Sums)
        {
            writer.WriteNumbers(sums.Loss, sums.Miss, sums.SquaredMiss);
        }
    }

    public static Validation? ReadValidation(this PayloadReader reader, int scores, bool isLogLoss)
    {
        if (!reader.ReadBoolean())
        {
            return null;
        }

        var (rows, weight) = (reader.ReadPositive(), reader.ReadPositive());
        var constant = reader.ReadNumbers<double>(scores);
        var isInRange = Array.TrueForAll(constant, score => Math.Abs(score) < PayloadReader.LargestFactor);
        reader.Check(isInRange, "its constant model is out of range");
        var sums = new HeldOutSums[Validation.Shares.Length];
        for (var k = 0; k < sums.Length; k++)
        {
            sums[k] = new(Loss: reader.ReadNumber(), Miss: reader.ReadNumber(), SquaredMiss: reader.ReadNumber(0));
        }

        return new Validation(rows, weight, sums, isLogLoss) { Constant = constant };
    }
}
