using System.IO.Hashing;
using CsCheck;

namespace Microsoft.ML.Pfso.Tests;

public class DamageTests
{
    private static readonly Examples Rows = new Problem("RbPfso").Train;

    [Fact]
    public void ADamagedOrNewerPosteriorIsAClearErrorAndTheModelStillScores()
    {
        var model = Trainers.Fit("RbPfso", Rows);
        var bytes = PosteriorFormat.Write(model.Posterior().State);
        (byte[] Payload, string Message)[] cases =
        [
            ([.. bytes[..50], (byte)~bytes[50], .. bytes[51..]], "checksum"),
            (bytes[..^9], "damaged"),
            ([1], "damaged"),
            (Resealed([.. bytes[..4], 99, .. bytes[5..]]), "format version 99"),
            (Resealed([.. bytes[..8], 255, 255, 255, 127, .. bytes[12..]]), "longer than the bytes that follow"),
        ];
        foreach (var (payload, message) in cases)
        {
            var schema = ModelPayloads.Attach(Rows.View().Schema, PosteriorFormat.Write(model.Summary()), payload);
            var loaded = StockModel.Binary(model.Weights(), 0, new InputColumns("Label", "Features", null, Likelihood.Binary), schema).Reloaded();
            Assert.Contains(message, Assert.Throws<InvalidDataException>(loaded.Posterior).Message);
            Assert.Equal(Scores.Of(model, Rows).Score, Scores.Of(loaded, Rows).Score);
        }
    }

    [Theory]
    [InlineData("RbPfso")]
    [InlineData("RbPfsoDiagonalRegression")]
    public void FuzzedBytesWithAValidChecksumAreRefusedOrUsable(string name)
    {
        var bytes = PosteriorFormat.Write(Trainers.Fit(name, new Problem(name).Train).Posterior().State);
        Gen.Select(Gen.Select(Gen.Int[0, bytes.Length - 5], Gen.OneOf(Gen.Byte, Gen.Int[0, 2].Select(k => (byte)(k * 255 / 2)))).Array[1, 4], Gen.Int[-200, 20]).Check(3000, given =>
        {
            var changed = bytes.ToArray();
            Array.ForEach(given.Item1, edit => changed[edit.Item1] = edit.Item2);
            var payload = Resealed(changed[..^Math.Max(given.Item2, 0)]);
            var before = GC.GetAllocatedBytesForCurrentThread();
            try
            {
                var posterior = new Posterior(PosteriorFormat.ReadPosterior(payload), () => null);
                Assert.All(posterior.GetWeights(), weight => Assert.False(double.IsNaN(weight.Mean) || double.IsNaN(weight.StandardError)));
            }
            catch (InvalidDataException error)
            {
                Assert.StartsWith("The stored posterior", error.Message);
            }

            Close.AtMost(1 << 20, GC.GetAllocatedBytesForCurrentThread() - before);
        });
    }

    internal static byte[] Resealed(byte[] payload) => [.. payload[..^4], .. Crc32.Hash(payload.AsSpan(..^4))];
}
